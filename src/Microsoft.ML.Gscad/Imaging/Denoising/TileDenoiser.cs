namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises one tile of an image, or the same tile of neighbouring pages, for a known noise and dictionary.</summary>
/// <param name="example">The image whose noise is to be removed.</param>
/// <param name="dictionary">Of centred square patches.</param>
/// <param name="options">The method, the quality and the threads.</param>
/// <param name="fractionDone">Told, several times a tile, what further fraction of the tile's work is done.</param>
internal sealed class TileDenoiser(
    NoisyImage example,
    SparseDictionary dictionary,
    ImageDenoisingOptions options,
    Action<double> fractionDone
)
{
    private readonly ImageNoise _noise = example.Noise;
    private readonly ChannelCoder _coder = new(example, dictionary, options);

    public int SmallestSide => Math.Max(options.EffectivePatchSize, NonLocalRefiner.LargestPatch);

    /// <summary>Coding is one step, and each non-local pass another.</summary>
    public static int Steps(ImageDenoisingOptions options) =>
        options.Quality == DenoisingQuality.Best ? 1 + NonLocalRefiner.Passes : 1;

    /// <summary>Works in opponent channels, each scaled to noise of level 1.</summary>
    public FloatImage[] Denoise(FloatImage[] pages)
    {
        FloatImage[] noisy = Array.ConvertAll(pages, Whitened);
        FloatImage[] clean = Array.ConvertAll(noisy, _coder.Denoise);
        StepDone();
        if (options.Quality == DenoisingQuality.Best)
        {
            FloatImage sheet = Sheet.Join(noisy);
            var refiner = new NonLocalRefiner(sheet, pages.Length, _noise, size => _coder.NoiseLevels(sheet, size));
            clean = Sheet.Split(refiner.Refine(Sheet.Join(clean), options.Workers, StepDone), pages.Length);
        }

        return Array.ConvertAll(clean, Restored);
    }

    private FloatImage Whitened(FloatImage page)
    {
        FloatImage opponents = OpponentColours.From(page, options.Workers);
        foreach ((int channel, float[] values) in opponents.Channels.Index())
            TensorPrimitives.Divide(values, (float)_noise.Level(channel), values);
        return opponents;
    }

    private FloatImage Restored(FloatImage opponents)
    {
        foreach ((int channel, float[] values) in opponents.Channels.Index())
            TensorPrimitives.Multiply(values, (float)_noise.Level(channel), values);
        FloatImage restored = OpponentColours.Restore(opponents, options.Workers);
        if (_noise.LeastValue is float least)
        {
            foreach (float[] values in restored.Channels)
                TensorPrimitives.Max(values, least, values);
        }

        return restored;
    }

    private void StepDone() => fractionDone(1.0 / Steps(options));
}
