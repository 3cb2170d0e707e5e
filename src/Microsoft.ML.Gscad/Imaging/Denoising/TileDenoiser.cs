using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises one tile of an image, or the same tile of neighbouring pages, for a known noise and dictionary.</summary>
/// <param name="noise">The noise to remove.</param>
/// <param name="dictionary">Of centred square patches.</param>
/// <param name="options">The method, the quality and the threads.</param>
/// <param name="shareDone">Told, several times a tile, what further share of the tile's work is done.</param>
internal sealed class TileDenoiser(
    ImageNoise noise,
    SparseDictionary dictionary,
    ImageDenoisingOptions options,
    Action<double> shareDone
)
{
    /// <summary>A mirrored rim this wide gives the outermost pixels more patches to average. The paper has none.</summary>
    private const int Rim = 3;

    // One patch in this many is coded: for a pilot, and for the final result in a colour image, which guiding makes up for.
    private const int PilotSpacing = 7;
    private const int BrightnessSpacing = 2;
    private const int ColourSpacing = 3;

    private readonly PatchCoding _coding = PatchDictionary.Coding(
        dictionary,
        options.Method,
        noise: 1,
        noise.IsCorrelated
    );

    public int SmallestSide => Math.Max(options.EffectivePatchSize, NonLocalRefiner.LargestPatch);

    /// <summary>Coding is one step, and each non-local pass another.</summary>
    public static int Steps(ImageDenoisingOptions options) =>
        options.Quality == DenoisingQuality.Best ? 1 + NonLocalRefiner.Passes : 1;

    /// <summary>Works in opponent channels, each scaled to noise of level 1.</summary>
    public FloatImage[] Denoise(FloatImage[] pages)
    {
        FloatImage[] noisy = Array.ConvertAll(pages, Whitened);
        FloatImage[] clean = Array.ConvertAll(noisy, CodePatches);
        StepDone();
        if (options.Quality == DenoisingQuality.Best)
        {
            FloatImage sheet = Sheet.Join(noisy);
            var refiner = new NonLocalRefiner(sheet, pages.Length, noise, size => NoiseLevels(sheet, size));
            clean = Sheet.Split(refiner.Refine(Sheet.Join(clean), options.Workers, StepDone), pages.Length);
        }

        return Array.ConvertAll(clean, Restored);
    }

    private FloatImage Whitened(FloatImage page)
    {
        FloatImage opponents = OpponentColours.From(page);
        foreach ((int channel, float[] values) in opponents.Channels.Index())
            TensorPrimitives.Divide(values, (float)noise.Level(channel), values);
        return opponents;
    }

    private FloatImage Restored(FloatImage opponents)
    {
        foreach ((int channel, float[] values) in opponents.Channels.Index())
            TensorPrimitives.Multiply(values, (float)noise.Level(channel), values);
        FloatImage restored = OpponentColours.Restore(opponents);
        if (noise.LeastValue is float least)
        {
            foreach (float[] values in restored.Channels)
                TensorPrimitives.Max(values, least, values);
        }

        return restored;
    }

    private FloatImage CodePatches(FloatImage noisy)
    {
        var clean = new FloatImage(noisy.Width, noisy.Height, noisy.ChannelCount);
        int rim = options.Method == GscadMethod.Paper ? 0 : Rim;
        FloatImage padded = noisy.Crop(-rim, -rim, noisy.Width + 2 * rim, noisy.Height + 2 * rim);
        float[]? levels = NoiseLevels(padded, options.EffectivePatchSize);
        FloatImage? brightness = null;
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
        {
            PatchCoding coding = _coding with
            {
                Spacing = ForPatchSize(SpacingOf(channel, noisy.ChannelCount)),
                Guide = options.Method == GscadMethod.Paper ? null : brightness,
            };
            FloatImage coded = coding.Apply(padded.CopyChannel(channel), levels, options.Workers);
            brightness ??= coded;
            FloatImage withoutRim = coded.Crop(rim, rim, noisy.Width, noisy.Height);
            withoutRim.GetChannel(0).CopyTo(clean.Channels[channel]);
        }

        return clean;
    }

    /// <summary>Smaller patches than the usual ones lie closer, so that as many of them cover a pixel.</summary>
    private int ForPatchSize(int spacing) =>
        Math.Clamp(spacing * dictionary.SignalLength / (Patches.DefaultSize * Patches.DefaultSize), 1, spacing);

    private int SpacingOf(int channel, int channelCount)
    {
        if (options.Method == GscadMethod.Paper)
            return 1;
        if (options.Quality == DenoisingQuality.Best)
            return PilotSpacing;
        if (channelCount == 1)
            return 1;
        return channel == 0 ? BrightnessSpacing : ColourSpacing;
    }

    /// <summary>At each patch's corner, the relative noise for its brightness; null if the noise is the same everywhere.</summary>
    private float[]? NoiseLevels(FloatImage noisy, int size)
    {
        if (noise.Curve is not BrightnessCurve curve)
            return null;

        float[] sums = Patches.BoxSums(noisy.Channels[0], noisy.Width, size);
        float sumToBrightness = (float)(noise.Level(0) / (size * size));
        return Array.ConvertAll(sums, sum => curve.At(sum * sumToBrightness));
    }

    private void StepDone() => shareDone(1.0 / Steps(options));
}
