using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Gives ML.NET's vectors to a scorer.</summary>
internal static class SupervisedRows
{
    public static void Load(this SupervisedScorer scorer, in VBuffer<float> row, StoredSupervisedModel stored)
    {
        VBuffer<float> whole = row;
        VectorColumns.RequireLength(ref whole, stored.Model.Length, stored.Names);
        scorer.Load(whole.GetValues(), whole.GetIndices());
    }
}
