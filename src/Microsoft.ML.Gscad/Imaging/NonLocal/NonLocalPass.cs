using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One pass of filtering groups of similar patches. The settings, then the images that it works on.</summary>
/// <param name="PatchSize">The side of a patch, from 4 to 8.</param>
/// <param name="GroupSize">The most patches in a group.</param>
/// <param name="Radius">Half the side of the search window: a multiple of 8.</param>
/// <param name="Number">Counts passes. It shifts the grid of reference patches, so that each pass forms other groups.</param>
internal sealed record NonLocalPass(int PatchSize, int GroupSize, int Radius, int Number)
{
    private const int Step = 4;

    /// <summary>An estimate of the clean image, which the filters are built from.</summary>
    public required FloatImage Pilot { get; init; }

    /// <summary>The image to filter.</summary>
    public required FloatImage Source { get; init; }

    /// <summary>The channel that patches are matched on.</summary>
    public required float[] Guide { get; init; }

    /// <summary>From a group's corners, as pixel indices: the noise to filter it for, and a note to average over its pixels.</summary>
    public required Func<ReadOnlySpan<int>, (float Noise, float Note)> GroupNoise { get; init; }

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
        // Rows are read as whole registers, and the search window as whole rows.
        float[] WithRoom(float[] channel) => [.. channel, .. new float[2 * Radius + Simd.Block]];
        int[] Starts(int length) =>
            [
                .. Patches
                    .Starts(length, PatchSize, Step)
                    .Select(start => Math.Max(start - Number % Step, 0))
                    .Append(length - PatchSize)
                    .Distinct(),
            ];

        float[][] pilot = [.. Pilot.Channels.Select(WithRoom)],
            source = [.. Source.Channels.Select(WithRoom)];
        float[] guide = WithRoom(Guide);
        int[] lefts = Starts(Source.Width);
        return PatchAverage.Compute(
            (Source.Width, Source.Height, Source.ChannelCount),
            PatchSize,
            Starts(Source.Height),
            Radius,
            workers,
            () => new GroupFilter<T>(this, pilot, source, guide),
            (top, filter, average) => Array.ForEach(lefts, left => filter.Filter(left, top, average))
        );
    }

    public static float[] Blend(float[] from, float[] toward, float share)
    {
        float[] blend = new float[from.Length];
        TensorPrimitives.Lerp(from, toward, share, blend);
        return blend;
    }
}
