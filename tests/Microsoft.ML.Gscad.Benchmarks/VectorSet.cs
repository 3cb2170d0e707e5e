using System.Globalization;
using System.IO.Compression;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>A public data set in NAME.csv.gz: no header, and each row's label first. A recording has one sample a line.</summary>
internal sealed record VectorSet(string Name, float[] Values, int Length, float[] Labels)
{
    private const int RecordingRowLength = 64;

    public int Count => Values.Length / Length;

    /// <summary>The root mean square about the column means.</summary>
    public double Deviation => Math.Sqrt(SquaredError(ColumnMeanRows()) / Values.Length);

    /// <summary>A recording is cut into rows of 64.</summary>
    public static VectorSet Read(string folder, string name)
    {
        float[][] lines = ReadLines(folder, name);
        if (lines[0].Length > 1)
            return new VectorSet(
                name,
                [.. lines.SelectMany(line => line[1..])],
                lines[0].Length - 1,
                [.. lines.Select(line => line[0])]
            );
        int rows = lines.Length / RecordingRowLength;
        return new VectorSet(
            name,
            [.. lines.Take(rows * RecordingRowLength).Select(line => line[0])],
            RecordingRowLength,
            new float[rows]
        );
    }

    public static float[][] ReadLines(string folder, string name)
    {
        using var file = new StreamReader(
            new GZipStream(File.OpenRead(Path.Combine(folder, $"{name}.csv.gz")), CompressionMode.Decompress)
        );
        string[] lines = file.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(lines, line =>
            Array.ConvertAll(line.Split(','), cell => float.Parse(cell, CultureInfo.InvariantCulture))
        );
    }

    public float[] Row(int row) => Values[(row * Length)..((row + 1) * Length)];

    public VectorSet Select(IEnumerable<int> rows)
    {
        int[] chosen = [.. rows];
        return this with
        {
            Values = [.. chosen.SelectMany(Row)],
            Labels = Array.ConvertAll(chosen, row => Labels[row]),
        };
    }

    /// <summary>As many rows with the same labels, of any length.</summary>
    public VectorSet WithRows(float[] values) => this with { Values = values, Length = values.Length / Count };

    public VectorSet First(int count) => Select(Enumerable.Range(0, Math.Min(count, Count)));

    public IDataView Load(MLContext ml) =>
        ml.Load(Labels.Select((label, row) => new VectorRow { X = Row(row), Label = label }).ToArray(), Length);

    /// <summary>Over the values that are not NaN.</summary>
    public float[] ColumnMeans() =>
        [
            .. Enumerable
                .Range(0, Length)
                .Select(column => Column(column).Where(value => !float.IsNaN(value)).DefaultIfEmpty().Average()),
        ];

    public IEnumerable<float> Column(int column) =>
        Enumerable.Range(0, Count).Select(row => Values[row * Length + column]);

    public float[] ColumnMeanRows() => [.. Enumerable.Repeat(ColumnMeans(), Count).SelectMany(row => row)];

    public double SquaredError(float[] estimate) =>
        Values.Zip(estimate, (value, guess) => Math.Pow(value - guess, 2)).Sum();
}
