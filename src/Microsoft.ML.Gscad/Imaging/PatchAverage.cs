using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>A weighted average of overlapping patch estimates, over a band of an image's rows.</summary>
internal sealed class PatchAverage
{
    /// <summary>Rows are read and written as whole registers, so patch buffers need this much room past their end.</summary>
    public const int Slack = Simd.Block;

    private readonly int _width,
        _size,
        _top,
        _rows;
    private readonly float[][] _sums;
    private readonly float[] _cornerWeights,
        _cornerNotes,
        _rowMask;

    private PatchAverage(int width, int top, int rows, int channels, int size)
    {
        (_width, _top, _rows, _size) = (width, top, rows, size);
        _sums = [.. Enumerable.Range(0, channels).Select(_ => new float[width * rows + Slack])];
        (_cornerWeights, _cornerNotes) = (new float[width * rows], new float[width * rows]);
        _rowMask = new float[Simd.Pad(size)];
        _rowMask.AsSpan(0, size).Fill(1);
    }

    /// <summary>
    /// Shares the rows of patches out in bands, and averages all that <paramref name="estimateRow"/> adds, which may lie up to
    /// <paramref name="reach"/> rows away. Bands are fixed and merged in order, so the threads do not change the result.
    /// </summary>
    public static PatchAverage Compute<TScratch>(
        (int Width, int Height, int Channels) shape,
        int size,
        int[] tops,
        int reach,
        Workers workers,
        Func<TScratch> createScratch,
        Action<int, TScratch, PatchAverage> estimateRow
    )
        where TScratch : class
    {
        int[][] bands = [.. tops.Chunk((tops.Length + 31) / 32)];
        var whole = new PatchAverage(shape.Width, 0, shape.Height, shape.Channels, size);
        var finished = new PatchAverage?[bands.Length];
        int merged = 0;
        workers.ForEach(bands.Length, createScratch, (band, scratch) =>
        {
            int top = Math.Max(bands[band][0] - reach, 0),
                bottom = Math.Min(bands[band][^1] + size + reach, shape.Height);
            var average = new PatchAverage(shape.Width, top, bottom - top, shape.Channels, size);
            foreach (int row in bands[band])
                estimateRow(row, scratch, average);
            lock (whole)
            {
                for (
                    finished[band] = average;
                    merged < bands.Length && finished[merged] is PatchAverage next;
                    finished[merged++] = null
                )
                    whole.Merge(next);
            }
        });
        return whole;
    }

    /// <summary>Adds one channel of a patch. Give every channel of a patch the same weight. The note is one more number to average over its pixels.</summary>
    [MethodImpl(Simd.Inline)]
    public unsafe void Add(int channel, int left, int top, float* patch, float weight, float note = 0)
    {
        int corner = (top - _top) * _width + left;
        if (channel == 0)
        {
            _cornerWeights[corner] += weight;
            _cornerNotes[corner] += weight * note;
        }

        ref float sums = ref _sums[channel][corner];
        for (int x = 0; x < _size; x += Vector<float>.Count)
        {
            Vector<float> weights = Vector.LoadUnsafe(in _rowMask[x]) * weight;
            nuint at = (nuint)x;
            for (int y = 0; y < _size; y++, at += (nuint)_width)
                Vector
                    .MultiplyAddEstimate(Vector.Load(patch + y * _size + x), weights, Vector.LoadUnsafe(in sums, at))
                    .StoreUnsafe(ref sums, at);
        }
    }

    public FloatImage ToImage()
    {
        float[] weights = Spread(_cornerWeights);
        var image = new FloatImage(_width, _rows, _sums.Length);
        for (int channel = 0; channel < _sums.Length; channel++)
            TensorPrimitives.Divide(_sums[channel].AsSpan(0, weights.Length), weights, image.Channels[channel]);
        return image;
    }

    public float[] ToNotes()
    {
        float[] notes = Spread(_cornerNotes);
        TensorPrimitives.Divide(notes, Spread(_cornerWeights), notes);
        return notes;
    }

    private void Merge(PatchAverage band)
    {
        int start = band._top * _width,
            length = band._rows * _width;
        foreach (
            (float[] ours, float[] theirs) in Enumerable.Zip<float[], float[]>(
                [.. _sums, _cornerWeights, _cornerNotes],
                [.. band._sums, band._cornerWeights, band._cornerNotes]
            )
        )
            TensorPrimitives.Add(ours.AsSpan(start, length), theirs.AsSpan(0, length), ours.AsSpan(start, length));
    }

    /// <summary>Gives each pixel the sum over the patches that cover it.</summary>
    private float[] Spread(float[] corners) => Patches.BoxSums(corners, _width, _size, towardCorner: false);
}
