namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>A public table in NAME.csv.gz with no header. A row holds 0 for training or 1 for testing, then its label, then its columns.</summary>
internal sealed record SplitSet(VectorSet Train, VectorSet Test)
{
    public string Name => Train.Name;

    public static SplitSet Read(string folder, string name)
    {
        float[][] lines = VectorSet.ReadLines(folder, name);
        VectorSet Part(int part)
        {
            float[][] rows = Array.FindAll(lines, line => line[0] == part);
            return new VectorSet(
                name,
                [.. rows.SelectMany(row => row[2..])],
                lines[0].Length - 2,
                Array.ConvertAll(rows, row => row[1])
            );
        }

        return new SplitSet(Part(0), Part(1));
    }

    public static IEnumerable<SplitSet> ReadAll(string folder, string prefix = "") =>
        Directory
            .GetFiles(folder, $"{prefix}*.csv.gz")
            .Order(StringComparer.Ordinal)
            .Select(path => Read(folder, Path.GetFileName(path)[..^".csv.gz".Length]));
}
