using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A supervised model and its columns, as a trainer's model or a transformer holds and saves them.</summary>
internal sealed record StoredSupervisedModel(ColumnNames Names, SupervisedModel Model)
{
    public GscadFormula Formula => field ??= new(Model);

    public static StoredSupervisedModel Of(ModelRecord record, LabelKind? expected = null) =>
        record.Read(ModelKind.Supervised, (atoms, settings) =>
        {
            SupervisedModel model = SupervisedFormat.Read(atoms, settings);
            settings.Check(model.Targets.Kind == (expected ?? model.Targets.Kind), "it predicts another kind of label");
            return new StoredSupervisedModel(record.Columns, model);
        });

    public void Save(ModelSaveContext context, string loaderSignature, Type loader) =>
        ModelRecord.Save(context, loaderSignature, loader, Names, Model);

    public void Load(SupervisedScorer scorer, VBuffer<float> row)
    {
        VectorColumns.RequireLength(ref row, Model.Length, Names);
        scorer.Load(row.GetValues(), row.GetIndices());
    }

    public void LoadToExplain(SupervisedScorer scorer, VBuffer<float> row)
    {
        VectorColumns.RequireLength(ref row, Model.Length, Names);
        scorer.LoadAll(row.GetValues(), row.GetIndices());
    }
}
