using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One thread's path from a band of an image's rows to the mean of the results of all the patches that cover each pixel.</summary>
internal sealed class BandMapper(PatchModel model) : IDisposable
{
    private readonly PatchRunner _runner = new(model);
    private readonly int _size = model.Shape.Width;
    private readonly int _channelCount = model.GivesNumbers ? 1 : model.Shape.ChannelCount;
    private readonly float[] _result = new float[model.Shape.Length];
    private readonly float[] _isPresent = new float[model.Shape.Length];
    private readonly float[] _ones = [.. Enumerable.Repeat(1f, model.Shape.Length)];

    /// <summary>A pixel for which no patch gives a finite value gets NaN.</summary>
    /// <param name="rows">With the model's channels.</param>
    /// <param name="tops">Where patches start among those rows.</param>
    public FloatImage Map(FloatImage rows, int[] tops)
    {
        FloatImage padded = Patches.AtLeast(rows, _size);
        var sums = new FloatImage(padded.Width, padded.Height, _channelCount);
        var counts = new FloatImage(padded.Width, padded.Height, _channelCount);
        int[] lefts = Patches.Starts(padded.Width, _size, model.Stride);
        foreach (int top in tops)
        {
            foreach (int left in lefts)
            {
                _runner.Run(padded, left, top);
                float[] weights = ReadResult();
                Add(_result, sums, left, top);
                Add(weights, counts, left, top);
            }
        }

        for (int channel = 0; channel < _channelCount; channel++)
            TensorPrimitives.Divide(sums.Channels[channel], counts.Channels[channel], sums.GetChannel(channel));
        return sums;
    }

    public void Dispose() => _runner.Dispose();

    /// <summary>Returns each value's weight. One that is not finite is missing, and the other patches supply its pixel.</summary>
    private float[] ReadResult()
    {
        if (model.GivesNumbers)
            Array.Fill(_result, _runner.Values[0]);
        else
            _runner.CopyResult(_result);

        if (float.IsFinite(TensorPrimitives.Sum(_result)))
            return _ones;

        for (int i = 0; i < _result.Length; i++)
            (_result[i], _isPresent[i]) = float.IsFinite(_result[i]) ? (_result[i], 1f) : (0, 0);
        return _isPresent;
    }

    [MethodImpl(Simd.Hot)]
    private void Add(float[] patch, FloatImage totals, int left, int top)
    {
        for (int channel = 0; channel < _channelCount; channel++)
        {
            float[] pixels = totals.Channels[channel];
            for (int y = 0; y < _size; y++)
            {
                Span<float> row = pixels.AsSpan((top + y) * totals.Width + left, _size);
                TensorPrimitives.Add(row, patch.AsSpan((channel * _size + y) * _size, _size), row);
            }
        }
    }
}
