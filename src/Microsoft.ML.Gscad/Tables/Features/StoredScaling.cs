using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Recovers the scaling of a features checkpoint from before format 3. That says only whether there were scales, and such a run
/// always has some. Its atoms tell which: their sizes by column follow those of the rows that they were learned from.
/// </summary>
internal static class StoredScaling
{
    public static GscadScaling Of(SparseDictionary atoms, TrainingSample sample, PreprocessingChoice choice)
    {
        if (atoms.SignalLength != sample.SignalLength)
            return GscadScaling.None;

        float[] ofAtoms = ColumnSizes(
            Enumerable.Range(0, atoms.AtomCount).Select(atom => atoms.GetAtom(atom).ToArray())
        );
        double Mismatch(GscadScaling scaling)
        {
            Preprocessing preprocessing = choice.Standardising(scaling);
            return TensorPrimitives.Distance(
                ofAtoms,
                ColumnSizes(Enumerable.Range(0, sample.Inspected).Select(Prepared))
            );

            float[] Prepared(int row)
            {
                float[] prepared = new float[sample.SignalLength];
                sample.Prepare(row, preprocessing, prepared);
                return prepared;
            }
        }

        return Mismatch(GscadScaling.Columns) < Mismatch(GscadScaling.None) ? GscadScaling.Columns : GscadScaling.None;
    }

    private static float[] ColumnSizes(IEnumerable<float[]> vectors)
    {
        float[]? sizes = null;
        foreach (float[] vector in vectors)
        {
            sizes ??= new float[vector.Length];
            Vectors.Normalize(vector);
            TensorPrimitives.MultiplyAdd(vector, vector, sizes, sizes);
        }

        TensorPrimitives.Sqrt(sizes, sizes);
        Vectors.Normalize(sizes);
        return sizes!;
    }
}
