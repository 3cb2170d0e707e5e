using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Recovers the scaling of a checkpoint, so that a resumed fit ends on the columns that it began with.</summary>
internal sealed class StoredScaling(TrainingSample sample, GscadLearningOptions options, PreprocessingChoice choice)
{
    /// <summary>
    /// The scaling that a stored run began with. Before format 3, a checkpoint said only whether there were scales, and a run for features
    /// always has some. Its atoms tell which: their sizes by column follow those of the rows that they were learned from.
    /// </summary>
    public GscadScaling Of(Checkpoint.StoredRun run)
    {
        if (run.Scaling != GscadScaling.Automatic)
            return run.Scaling;
        if (options.Scaling != GscadScaling.Automatic)
            return options.Scaling;
        if (!choice.Standardises)
            return run.IsScaled ? GscadScaling.Columns : GscadScaling.None;
        if (!choice.LeavesScalingToData || run.State.Dictionary.SignalLength != sample.SignalLength)
            return GscadScaling.None;

        float[] ofAtoms = ColumnSizes(run.State.Dictionary.AtomCount, atom =>
            run.State.Dictionary.GetAtom(atom).ToArray()
        );
        double Mismatch(GscadScaling scaling)
        {
            Preprocessing preprocessing = choice.For(scaling);
            float[] prepared = new float[sample.SignalLength];
            return TensorPrimitives.Distance(ofAtoms, ColumnSizes(sample.Inspected, row =>
                {
                    sample.Prepare(row, preprocessing, prepared);
                    return prepared;
                }));
        }

        return Mismatch(GscadScaling.Columns) < Mismatch(GscadScaling.None) ? GscadScaling.Columns : GscadScaling.None;
    }

    private float[] ColumnSizes(int count, Func<int, float[]> vectorAt)
    {
        float[] sizes = new float[sample.SignalLength];
        for (int i = 0; i < count; i++)
        {
            float[] vector = vectorAt(i);
            Vectors.Normalize(vector);
            TensorPrimitives.MultiplyAdd(vector, vector, sizes, sizes);
        }

        TensorPrimitives.Sqrt(sizes, sizes);
        Vectors.Normalize(sizes);
        return sizes;
    }
}
