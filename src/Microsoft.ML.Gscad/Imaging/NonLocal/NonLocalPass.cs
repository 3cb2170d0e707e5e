namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One pass of filtering groups of similar patches. The settings, then the images that it works on.</summary>
/// <param name="PatchSize">The side of a patch, from 4 to 8.</param>
/// <param name="GroupSize">The most patches in a group.</param>
/// <param name="Radius">Half the side of the search window: a multiple of 8.</param>
/// <param name="Number">Counts passes. It shifts the grid of reference patches, so that each pass forms other groups.</param>
internal sealed record NonLocalPass(int PatchSize, int GroupSize, int Radius, int Number)
{
    /// <summary>The distance between reference patches, each of which gathers a group. At most the side of a patch.</summary>
    public int Step { get; init; } = 4;

    /// <summary>The pages of a stack that lie side by side in each image. No patch spans two.</summary>
    public int PageCount { get; init; } = 1;

    private int PageWidth => Source.Width / PageCount;

    /// <summary>An estimate of the clean image, which the filters are built from.</summary>
    public required FloatImage Pilot { get; init; }

    /// <summary>The image to filter.</summary>
    public required FloatImage Source { get; init; }

    /// <summary>The channel that patches are matched on.</summary>
    public required float[] Guide { get; init; }

    /// <summary>From a group's corners, as pixel indices: the noise to filter it for, and the fraction of that noise to keep for the next pass.</summary>
    public required NoiseOfGroup GroupNoise { get; init; }

    public delegate (float Noise, float KeptFraction) NoiseOfGroup(ReadOnlySpan<int> corners);

    /// <summary>For each channel, the covariance of unit noise over a patch; null for white noise.</summary>
    public float[][]? Covariances { get; init; }

    /// <summary>The channels, from the first, in which a patch is rebuilt from its group's others. The rest are filtered within each patch.</summary>
    public int ChannelsAcrossPatches { get; init; }

    public PatchAverage Run(Workers workers) =>
        Simd.Width switch
        {
            16 => Run<Simd512>(workers),
            8 => Run<Simd256>(workers),
            _ => Run<Simd128>(workers),
        };

    private PatchAverage Run<T>(Workers workers)
        where T : unmanaged, ISimd<T>
    {
        float[][] pilot = [.. Pilot.Channels.Select(channel => WithRoom(channel, workers))];
        float[][] source = [.. Source.Channels.Select(channel => WithRoom(channel, workers))];
        float[] guide = Guide == Source.Channels[0] ? source[0] : WithRoom(Guide, workers);
        int[] lefts =
        [
            .. Enumerable
                .Range(0, PageCount)
                .SelectMany(page => ReferenceStarts(PageWidth).Select(left => page * PageWidth + left)),
        ];
        int[] tops = ReferenceStarts(Source.Height);

        void FilterRow(int top, GroupFilter<T> filter, PatchAverage average)
        {
            foreach (int left in lefts)
                filter.Filter(left, top, average);
        }

        return PatchAverage.Compute(
            (Source.Width, Source.Height, Source.ChannelCount),
            PatchSize,
            tops,
            reach: Radius,
            workers,
            () => new GroupFilter<T>(this, pilot, source, guide),
            FilterRow
        );
    }

    /// <summary>Rows are read as whole registers, and the search window as whole rows, so reads run past a channel's end.</summary>
    private float[] WithRoom(float[] channel, Workers workers)
    {
        float[] copy = GC.AllocateUninitializedArray<float>(channel.Length + 2 * Radius + Simd.Block);
        workers.ForEachStretch(channel.Length, stretch => channel.AsSpan(stretch).CopyTo(copy.AsSpan(stretch)));
        copy.AsSpan(channel.Length).Clear();
        return copy;
    }

    /// <summary>Where reference patches start along one side: on this pass's shifted grid, and at both edges.</summary>
    private int[] ReferenceStarts(int length)
    {
        int shift = Number % Step;
        int[] grid = Patches.Starts(length, PatchSize, Step);
        IEnumerable<int> shifted = grid.Select(start => Math.Max(start - shift, 0));
        int last = length - PatchSize;
        return [.. shifted.Append(last).Distinct()];
    }
}
