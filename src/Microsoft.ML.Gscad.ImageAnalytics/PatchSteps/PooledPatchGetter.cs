using System.Numerics.Tensors;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Pools one cursor's images.</summary>
internal sealed class PooledPatchGetter(PooledPatchModel model, Func<FloatImage?> read) : IDisposable
{
    private readonly PatchRunner _runner = new(model.Patches);
    private readonly RegionPool _pool = model.Pooling.CreatePool(model.Patches.ResultLength);
    private readonly int _length = model.FeatureCount;

    /// <summary>A missing image gives NaN.</summary>
    public void Get(ref VBuffer<float> destination)
    {
        _pool.Clear();
        if (read() is FloatImage image)
            AddPatches(image.WithChannels(model.Patches.Shape.ChannelCount));

        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _length);
        _pool.Write(editor.Values);
        destination = editor.Commit();
    }

    public void Dispose() => _runner.Dispose();

    /// <summary>A patch whose vector is not finite is left out.</summary>
    private void AddPatches(FloatImage image)
    {
        (int size, int stride, PoolingPlan plan) = (model.Patches.Shape.Width, model.Patches.Stride, model.Pooling);
        image = Patches.AtLeast(image, plan.SmallestSide(size, stride));
        int[] lefts = Patches.Starts(image.Width, size, stride);
        int[] tops = Patches.Starts(image.Height, size, stride);
        for (int row = 0; row < tops.Length; row++)
        {
            int firstCell = plan.PartOf(row, tops.Length) * plan.GridSize;
            for (int column = 0; column < lefts.Length; column++)
            {
                _runner.Run(image, lefts[column], tops[row]);
                if (float.IsFinite(TensorPrimitives.Sum(_runner.Values)))
                    _pool.Add(
                        firstCell + plan.PartOf(column, lefts.Length),
                        _runner.Slots,
                        _runner.Values,
                        contrast: 1
                    );
            }
        }
    }
}
