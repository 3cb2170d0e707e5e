namespace Microsoft.ML.Gscad.Imaging;

/// <summary>An image that was enlarged by repeating its rows and columns. Its noise is white at the size that it came from.</summary>
/// <param name="columns">For each column, the column of the small image that it repeats.</param>
/// <param name="rows">The same for rows.</param>
internal sealed class RepeatedPixels(int[] columns, int[] rows)
{
    /// <summary>With fewer distinct lines than this, the image is a pattern of blocks.</summary>
    private const int FewestLines = 16;

    /// <summary>Null unless both rows and columns repeat at an even pace.</summary>
    public static RepeatedPixels? Find(FloatImage image)
    {
        int width = image.Width;
        bool RowRepeats(int y) =>
            image.Channels.All(pixels =>
                pixels.AsSpan(y * width, width).SequenceEqual(pixels.AsSpan((y - 1) * width, width))
            );
        bool ColumnRepeats(int x) =>
            image.Channels.All(pixels =>
                Enumerable.Range(0, image.Height).All(y => pixels[y * width + x].Equals(pixels[y * width + x - 1]))
            );

        if (Sources(image.Height, RowRepeats) is not int[] rows || Sources(width, ColumnRepeats) is not int[] columns)
            return null;
        return new RepeatedPixels(columns, rows);
    }

    public FloatImage Shrink(FloatImage large) => Pick(large, Firsts(columns), Firsts(rows));

    public FloatImage Enlarge(FloatImage small) => Pick(small, columns, rows);

    private static int[]? Sources(int length, Func<int, bool> repeats)
    {
        int[] sources = new int[length];
        for (int line = 1; line < length; line++)
            sources[line] = sources[line - 1] + (repeats(line) ? 0 : 1);

        // A crop may have cut the first and last runs short.
        int[] runs = [.. sources.CountBy(source => source).Select(run => run.Value).Skip(1).SkipLast(1)];
        bool isEven = runs.Length >= FewestLines && runs.Max() - runs.Min() <= 1;
        return isEven && runs.Count(run => run > 1) >= FewestLines ? sources : null;
    }

    private static int[] Firsts(int[] sources) =>
        [.. Enumerable.Range(0, sources.Length).Where(line => line == 0 || sources[line] != sources[line - 1])];

    private static FloatImage Pick(FloatImage image, int[] columns, int[] rows)
    {
        var picked = new FloatImage(columns.Length, rows.Length, image.ChannelCount);
        foreach ((float[] from, float[] to) in image.Channels.Zip(picked.Channels))
        {
            for (int i = 0; i < to.Length; i++)
                to[i] = from[rows[i / columns.Length] * image.Width + columns[i % columns.Length]];
        }

        return picked;
    }
}
