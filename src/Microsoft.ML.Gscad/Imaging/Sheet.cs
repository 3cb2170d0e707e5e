namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Pages of one shape, laid side by side as one image.</summary>
internal static class Sheet
{
    public static FloatImage Join(FloatImage[] pages)
    {
        FloatImage first = pages[0];
        if (pages.Length == 1)
            return first;

        var sheet = new FloatImage(first.Width * pages.Length, first.Height, first.ChannelCount);
        foreach ((int number, FloatImage page) in pages.Index())
        {
            foreach ((float[] from, float[] to) in page.Channels.Zip(sheet.Channels))
            {
                for (int y = 0; y < page.Height; y++)
                    Array.Copy(from, y * page.Width, to, y * sheet.Width + number * page.Width, page.Width);
            }
        }

        return sheet;
    }

    public static FloatImage[] Split(FloatImage sheet, int pageCount)
    {
        if (pageCount == 1)
            return [sheet];
        int width = sheet.Width / pageCount;
        return [.. Enumerable.Range(0, pageCount).Select(page => sheet.Crop(page * width, 0, width, sheet.Height))];
    }
}
