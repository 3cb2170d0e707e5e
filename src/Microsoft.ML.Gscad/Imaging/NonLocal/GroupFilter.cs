namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One thread's part in a pass: it finds a group of similar patches, filters it, and adds it to the average.</summary>
/// <param name="pass">The settings.</param>
/// <param name="pilot">The channels to build the filters from, with room past their ends.</param>
/// <param name="source">The channels to filter, likewise.</param>
/// <param name="guide">The channel to match on, likewise.</param>
internal sealed unsafe class GroupFilter<T>(NonLocalPass pass, float[][] pilot, float[][] source, float[] guide)
    where T : unmanaged, ISimd<T>
{
    private readonly PatchMatcher<T> _matcher = new(
        guide,
        pass.Source.Width,
        pass.Source.Height,
        pass.PatchSize,
        pass.Radius,
        pass.PageCount
    );
    private readonly GroupEstimate<T> _estimate = new(pass.PatchSize, pass.GroupSize, pass.Source.Width);
    private readonly (int Left, int Top)[] _matches = new (int, int)[pass.GroupSize];
    private readonly int[] _corners = new int[pass.GroupSize];

    /// <summary>For the reference patch at this corner.</summary>
    [MethodImpl(Simd.Hot)]
    public void Filter(int left, int top, PatchAverage average)
    {
        int count = _matcher.Match(left, top, _matches);
        Span<int> corners = _corners.AsSpan(0, count);
        for (int i = 0; i < count; i++)
            corners[i] = _matches[i].Top * pass.Source.Width + _matches[i].Left;
        (float noise, float keptFraction) = pass.GroupNoise(corners);

        float weight = 0;
        for (int channel = 0; channel < source.Length; channel++)
        {
            _estimate.Gather(pilot[channel], source[channel], corners);
            float keptDimensions =
                channel < pass.ChannelsAcrossPatches
                    ? _estimate.AcrossPatches(count, noise)
                    : _estimate.WithinPatches(count, noise, pass.Covariances?[channel]);

            // A filter that keeps fewer dimensions lets less noise through. The first channel sets the weight for all.
            if (channel == 0)
                weight = 1 / MathF.Sqrt(1 + Math.Clamp(keptDimensions, 0, pass.PatchSize * pass.PatchSize));
            for (int i = 0; i < count; i++)
                average.Add(channel, _matches[i].Left, _matches[i].Top, _estimate.Patch(i), weight, keptFraction);
        }
    }
}
