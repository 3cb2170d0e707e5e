namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Hot, dead and salt-and-pepper pixels.</summary>
internal static class Impulses
{
    /// <summary>Sets them to NaN in an image whose holes are NaN, and returns the number of pixels that had one.</summary>
    public static int MarkMissing(FloatImage image, ValueLevels levels, Workers workers)
    {
        bool mayBeDithered = levels.IsPalette && image.ChannelCount > 1;
        if (levels.IsBilevel || mayBeDithered)
            return 0;

        HashSet<int> pixels = [];
        FloatImage[] channels = image.SplitChannels();
        workers.ForEach(channels.Length, channel =>
        {
            var plane = Plane.Of(image, channel);
            var scale = SpeckScale.Of(channels[channel], levels);
            void Mark(int[] found)
            {
                lock (pixels)
                    pixels.UnionWith(found);
                foreach (int pixel in found)
                    plane.Values[pixel] = float.NaN;
            }

            Mark([.. Stuck(plane, scale)]);
            Mark([.. HotPixels.Find(plane, scale)]);
        });

        return pixels.Count;
    }

    private static IEnumerable<int> Stuck(Plane plane, SpeckScale scale)
    {
        StuckPixels[] ends = [new(plane, scale, scale.Lowest), new(plane, scale, scale.Highest)];
        StuckPixels[] scattered = Array.FindAll(ends, end => end.AreScattered);

        // No drawing has both salt and pepper on one ground.
        bool hasBoth = scattered.Length == ends.Length;
        return scattered.Where(end => hasBoth || !end.AreOnFlat).SelectMany(end => end.Find());
    }
}
