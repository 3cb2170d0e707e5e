using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The sampled rows of a column of image patches that have no missing value, and what they show before any coding.</summary>
internal sealed class PatchSample
{
    private const int SmallestSide = 3;

    /// <summary>The 256 cosines that learning starts from do not span a larger patch.</summary>
    private const int LargestSide = 16;

    /// <summary>Each half of the rows must determine every principal direction.</summary>
    private const int FewestRowsPerValue = 4;

    /// <summary>Means with less than this fraction of the patches' contrast are what rounding leaves of centring.</summary>
    private const double CentredFraction = 1e-3;

    private readonly RowMatrix _rows;
    private readonly Workers _workers;
    private readonly float[] _means;
    private readonly int? _knownStride;

    private PatchSample(RowMatrix rows, PatchShape shape, int? knownStride, Workers workers)
    {
        _knownStride = knownStride;
        _rows = rows;
        _workers = workers;
        Shape = shape;
        _means = new float[rows.Rows];
        float[] centred = new float[rows.Columns];
        double energy = 0;
        for (int row = 0; row < rows.Rows; row++)
        {
            _means[row] = Vectors.Centre(rows.Row(row), centred).Mean;
            energy += Math.Pow(Vectors.Norm(centred), 2);
        }

        Contrast = Math.Sqrt(energy / rows.Rows / rows.Columns);
    }

    public PatchShape Shape { get; }

    /// <summary>The root mean square of a value about its patch's mean.</summary>
    public double Contrast { get; }

    /// <summary>Whether the user has already removed each patch's mean.</summary>
    public bool IsCentred => Vectors.Peak(_means) < CentredFraction * Contrast;

    /// <summary>From the lowest value to the highest.</summary>
    public double Range => (double)Highest - Lowest;

    private IEnumerable<int> AllRows => Enumerable.Range(0, _rows.Rows);

    private float Lowest => AllRows.Min(row => TensorPrimitives.Min<float>(_rows.Row(row)));

    private float Highest => AllRows.Max(row => TensorPrimitives.Max<float>(_rows.Row(row)));

    /// <summary>Null unless the rows are square patches, and enough of them are complete.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="knownStride">The stride, if the column's annotation says that they are patches.</param>
    public static PatchSample? Of(TrainingSample sample, int? knownStride)
    {
        if (PatchShape.SquareOf(sample.SignalLength) is not { Width: >= SmallestSide and <= LargestSide } shape)
            return null;

        if (sample.Count < FewestRowsPerValue * shape.Length)
            return null;

        bool IsComplete(int row) => !TensorPrimitives.IsNaNAny(sample.Row(row));
        int[] complete = [.. sample.OrdinaryRows(Preprocessing.None).Where(IsComplete)];
        if (complete.Length < FewestRowsPerValue * shape.Length)
            return null;

        var rows = new RowMatrix(complete.Length, shape.Length);
        foreach ((int index, int row) in complete.Index())
            sample.Row(row).CopyTo(rows.Row(index));

        bool arePatches = knownStride is not null || PatchRecognition.ArePatches(rows, shape, sample.Workers);
        return arePatches ? new PatchSample(rows, shape, knownStride, sample.Workers) : null;
    }

    /// <summary>See <see cref="PatchOverlap.Coverage"/>.</summary>
    public int Coverage(long rowsInColumn) =>
        _knownStride is int stride
            ? (int)Math.Ceiling((double)Shape.Width / stride)
            : new PatchOverlap(_rows, Shape.Width, Contrast).Coverage((double)_rows.Rows / rowsInColumn);

    /// <summary>Clipping at black or white hides part of the noise, so patches that reach either are left out if enough remain.</summary>
    public double EstimateNoise()
    {
        (float lowest, float highest) = (Lowest, Highest);
        int[] unclipped = [.. AllRows.Where(row => !_rows.Row(row).ContainsAny(lowest, highest))];
        int[] chosen = unclipped.Length >= FewestRowsPerValue * Shape.Length ? unclipped : [.. AllRows];

        var centred = new RowMatrix(chosen.Length, Shape.Length);
        foreach ((int index, int row) in chosen.Index())
        {
            TensorPrimitives.Subtract(_rows.Row(row), _means[row], centred.Row(index));
            TensorPrimitives.Divide(centred.Row(index), (float)Contrast, centred.Row(index));
        }

        return Contrast * QuietRowNoise.Estimate(centred, _workers);
    }
}
