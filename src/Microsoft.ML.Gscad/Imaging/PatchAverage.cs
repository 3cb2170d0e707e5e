using System.Buffers;
using System.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>A weighted average of overlapping patch estimates, over a band of an image's rows.</summary>
internal sealed class PatchAverage
{
    /// <summary>Rows are read and written as whole registers, so patch buffers need this much room past their end.</summary>
    public const int Slack = Simd.Block;

    /// <summary>The window's weight falls by this fraction from a patch's middle to its rim.</summary>
    private const float WindowFall = 0.55f;

    /// <summary>The rows are shared out in at most this many bands, however many threads there are.</summary>
    private const int MostBands = 32;

    private readonly Workers _workers;
    private readonly int _width;
    private readonly int _top;
    private readonly int _rows;
    private readonly int _size;
    private readonly bool _isBand;
    private readonly float[][] _sums;

    // What is the same over a whole patch is summed at its top-left corner only, and spread at the end.
    private readonly float[] _cornerWeights;
    private float[]? _cornerKeptFractions;
    private float[]? _pixelWeights;

    /// <summary>The window over a patch's row, and zeros over the rest of its last register.</summary>
    private readonly float[] _rowMask;

    /// <summary>The weight of each row and column of a patch. It falls toward the edges, where an estimate is least sure.</summary>
    private readonly float[] _window;

    private PatchAverage(int width, int top, int rows, int channels, int size, Workers workers, bool isBand)
    {
        _workers = workers;
        _isBand = isBand;
        _width = width;
        _top = top;
        _rows = rows;
        _size = size;
        _sums = [.. Enumerable.Range(0, channels).Select(_ => NewPlane())];
        _cornerWeights = NewPlane();
        _rowMask = new float[Simd.Pad(size)];
        _window = Window(size);
        _window.CopyTo(_rowMask, 0);
    }

    private float[] CornerKeptFractions => _cornerKeptFractions ??= NewPlane();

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
        int rowsPerBand = (tops.Length + MostBands - 1) / MostBands;
        int[][] bands = [.. tops.Chunk(rowsPerBand)];
        var whole = new PatchAverage(shape.Width, 0, shape.Height, shape.Channels, size, workers, isBand: false);
        var finished = new PatchAverage?[bands.Length];
        int merged = 0;
        workers.ForEach(bands.Length, createScratch, (band, scratch) =>
        {
            int top = Math.Max(bands[band][0] - reach, 0);
            int bottom = Math.Min(bands[band][^1] + size + reach, shape.Height);
            var average = new PatchAverage(shape.Width, top, bottom - top, shape.Channels, size, workers, isBand: true);
            foreach (int row in bands[band])
                estimateRow(row, scratch, average);

            lock (whole)
            {
                finished[band] = average;
                while (merged < bands.Length && finished[merged] is PatchAverage next)
                {
                    whole.Merge(next);
                    finished[merged] = null;
                    merged++;
                }
            }
        });
        return whole;
    }

    /// <summary>
    /// Adds one channel of a patch. Give every channel of a patch the same weight. <paramref name="keptFraction"/> is the fraction of
    /// the patch's noise that a non-local pass keeps for the next; it is averaged like the pixels.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public unsafe void Add(int channel, int left, int top, float* patch, float weight, float keptFraction = 0)
    {
        int corner = (top - _top) * _width + left;
        if (channel == 0)
        {
            _cornerWeights[corner] += weight;
            if (keptFraction != 0)
                CornerKeptFractions[corner] += weight * keptFraction;
        }

        ref float sums = ref _sums[channel][corner];
        for (int x = 0; x < _size; x += Vector<float>.Count)
        {
            Vector<float> weights = Vector.LoadUnsafe(in _rowMask[x]) * weight;
            nuint at = (nuint)x;
            for (int y = 0; y < _size; y++)
            {
                Vector<float> values = Vector.Load(patch + y * _size + x);
                Vector<float> sum = Vector.LoadUnsafe(in sums, at);
                Vector.MultiplyAddEstimate(values, weights * _window[y], sum).StoreUnsafe(ref sums, at);
                at += (nuint)_width;
            }
        }
    }

    /// <summary>The sums become the image, so call it only once.</summary>
    public FloatImage ToImage()
    {
        Array.ForEach(_sums, DivideByWeights);
        return new FloatImage(_sums, _width, _rows);
    }

    /// <summary>For each pixel, the fraction of its noise to keep. Call it only once.</summary>
    public float[] ToKeptFractions()
    {
        float[] keptFractions = Spread(CornerKeptFractions);
        DivideByWeights(keptFractions);
        return keptFractions;
    }

    private static float[] Window(int size)
    {
        float FromMiddle(int position) => (2f * position + 1) / size - 1;
        return
        [
            .. Enumerable
                .Range(0, size)
                .Select(position => 1 - WindowFall * FromMiddle(position) * FromMiddle(position)),
        ];
    }

    /// <summary>Bands come and go, and borrow their memory: on a large image, fresh pages cost as much as the sums.</summary>
    private float[] NewPlane()
    {
        if (!_isBand)
            return new float[_width * _rows];
        float[] plane = ArrayPool<float>.Shared.Rent(_width * _rows + Slack);
        plane.AsSpan(0, _width * _rows + Slack).Clear();
        return plane;
    }

    /// <summary>The band is used up.</summary>
    private void Merge(PatchAverage band)
    {
        int start = band._top * _width;
        int length = band._rows * _width;
        void AddRows(float[] from, float[] to)
        {
            Span<float> rows = to.AsSpan(start, length);
            TensorPrimitives.Add(rows, from.AsSpan(0, length), rows);
            ArrayPool<float>.Shared.Return(from);
        }

        for (int channel = 0; channel < _sums.Length; channel++)
            AddRows(band._sums[channel], _sums[channel]);
        AddRows(band._cornerWeights, _cornerWeights);
        if (band._cornerKeptFractions is not null)
            AddRows(band._cornerKeptFractions, CornerKeptFractions);
    }

    private void DivideByWeights(float[] sums)
    {
        float[] weights = _pixelWeights ??= Spread(_cornerWeights);
        _workers.ForEachStretch(weights.Length, stretch =>
            TensorPrimitives.Divide(sums.AsSpan(stretch), weights.AsSpan(stretch), sums.AsSpan(stretch))
        );
    }

    /// <summary>Gives each pixel the sum over the patches that cover it, in place.</summary>
    private float[] Spread(float[] corners)
    {
        Patches.Spread(corners, _width, _window, _workers);
        return corners;
    }
}
