using System.Diagnostics.CodeAnalysis;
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
    private readonly float[] _isMissing = new float[model.Shape.Length];
    private FloatImage? _rows;
    private FloatImage? _means;

    /// <summary>The result lasts until the next call. A pixel for which no patch gives a finite value gets NaN.</summary>
    /// <param name="pixels">The image.</param>
    /// <param name="rows">The rows to read.</param>
    /// <param name="channelCount">The channels to read. A model of gray patches maps each on its own.</param>
    /// <param name="tops">Where patches start among those rows.</param>
    public FloatImage Map(ImagePixels pixels, (int Top, int Count) rows, int channelCount, int[] tops)
    {
        pixels.ReadRows(rows.Top, Reuse(ref _rows, pixels.Width, rows.Count, channelCount));
        FloatImage padded = Patches.AtLeast(_rows, _size);
        Reuse(ref _means, padded.Width, padded.Height, model.GivesNumbers ? 1 : channelCount);
        if (channelCount == model.Shape.ChannelCount)
            MapInto(_means, padded, tops);
        else
        {
            foreach ((FloatImage means, FloatImage channel) in _means.SplitChannels().Zip(padded.SplitChannels()))
                MapInto(means, channel, tops);
        }

        return _means.Width == pixels.Width ? _means : _means.Crop(0, 0, pixels.Width, rows.Count);
    }

    public void Dispose() => _runner.Dispose();

    /// <summary>The bands of a large image would otherwise leave more garbage than the image is large.</summary>
    private static FloatImage Reuse([NotNull] ref FloatImage? buffer, int width, int height, int channelCount)
    {
        if (buffer is null || (buffer.Width, buffer.Height, buffer.ChannelCount) != (width, height, channelCount))
            buffer = FloatImage.Unfilled(width, height, channelCount);
        return buffer;
    }

    private void MapInto(FloatImage sums, FloatImage padded, int[] tops)
    {
        foreach (float[] channel in sums.Channels)
            Array.Clear(channel);

        FloatImage? missing = null;
        int[] lefts = Patches.Starts(padded.Width, _size, model.Stride);
        foreach (int top in tops)
        {
            foreach (int left in lefts)
            {
                _runner.Run(padded, left, top);
                if (!ReadResult())
                    Add(_isMissing, missing ??= new FloatImage(sums.Width, sums.Height, _channelCount), left, top);
                Add(_result, sums, left, top);
            }
        }

        Average(sums, Coverage(lefts, sums.Width), Coverage(tops, sums.Height), missing);
    }

    private static void Average(FloatImage sums, float[] acrossCoverage, float[] downCoverage, FloatImage? missing)
    {
        float[] counts = new float[sums.Width];
        for (int channel = 0; channel < sums.ChannelCount; channel++)
        {
            for (int y = 0; y < sums.Height; y++)
            {
                Range row = (y * sums.Width)..((y + 1) * sums.Width);
                TensorPrimitives.Multiply(acrossCoverage, downCoverage[y], counts);
                if (missing is not null)
                    TensorPrimitives.Subtract(counts, missing.GetChannel(channel)[row], counts);
                TensorPrimitives.Divide(sums.GetChannel(channel)[row], counts, sums.GetChannel(channel)[row]);
            }
        }
    }

    /// <summary>How many patches cover each place along one side.</summary>
    private float[] Coverage(int[] starts, int length)
    {
        float[] coverage = new float[length];
        foreach (int start in starts)
            TensorPrimitives.Add(coverage.AsSpan(start, _size), 1, coverage.AsSpan(start, _size));
        return coverage;
    }

    /// <summary>Returns whether it is complete. A value that is not finite is missing, and the other patches supply its pixel.</summary>
    [MethodImpl(Simd.Hot)]
    private bool ReadResult()
    {
        if (model.GivesNumbers)
            Array.Fill(_result, _runner.Values[0]);
        else
            _runner.CopyResult(_result);

        if (float.IsFinite(TensorPrimitives.Sum(_result)))
            return true;

        for (int i = 0; i < _result.Length; i++)
            (_result[i], _isMissing[i]) = float.IsFinite(_result[i]) ? (_result[i], 0) : (0f, 1f);
        return false;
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
                ReadOnlySpan<float> values = patch.AsSpan((channel * _size + y) * _size, _size);
                for (int x = 0; x < values.Length; x++)
                    row[x] += values[x];
            }
        }
    }
}
