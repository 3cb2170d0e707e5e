using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Learns the dictionary of one noisy image, and denoises that image, or others with the same noise.</summary>
internal sealed class ImageDenoiser
{
    // For reporting progress: learning takes about as long as a step on a quarter of a megapixel.
    private const double LearningSteps = 1;
    private const double PixelsPerStep = 250_000;

    private readonly NoisyImage _example;
    private readonly ImageDenoisingOptions _options;
    private readonly LearnedModel _model;
    private readonly double _progressPerPixel;
    private double _progress;

    /// <param name="example">The image to take the noise from, and to learn from.</param>
    /// <param name="pixelCount">The pixels that will be denoised in all.</param>
    /// <param name="options">Checked options.</param>
    public ImageDenoiser(NoisyImage example, long pixelCount, ImageDenoisingOptions options)
    {
        _example = example;
        _options = options;
        LearnedModel? learned = null;
        bool learns = options.Dictionary is null || options.AdaptToEachImage;
        if (learns && !example.IsClean)
        {
            double denoisingSteps = TileDenoiser.Steps(options) * pixelCount / PixelsPerStep;
            _progress = LearningSteps / (LearningSteps + denoisingSteps);
            learned = Learn(PatchEffort.For(options, pixelCount, () => example.Contrast), progressFraction: _progress);
        }

        _model = learned ?? PatchDictionary.Unlearned(options, example.Noise.Level(0));
        _progressPerPixel = (1 - _progress) / pixelCount;
    }

    public static DenoisedImage Run(FloatImage image, ImageDenoisingOptions options, int tileSide = Tiles.DefaultSide)
    {
        var prepared = new PreparedImage(image, options);
        var denoiser = new ImageDenoiser(new NoisyImage(prepared, options), prepared.Pixels.PixelCount, options);
        DenoisedImage result = denoiser.Denoise([prepared], kept: .., tileSide)[0];
        options.Progress?.Report(1);
        return result;
    }

    /// <summary>Denoises neighbouring pages together. Those that are not kept only lend their patches. A page alone is used up.</summary>
    public DenoisedImage[] Denoise(PreparedImage[] pages, Range kept, int tileSide)
    {
        if (_example.IsClean)
            return Array.ConvertAll(pages[kept], page => Result(page, page.WithoutDefects()));

        FloatImage[] noisy = Array.ConvertAll(pages, page => page.Pixels);
        var tiles = new Tiles(noisy[0].Width, noisy[0].Height, _options.Workers, tileSide);
        double progressPerTile = _progressPerPixel * noisy[0].PixelCount * pages[kept].Length / tiles.Count;
        var denoiser = new TileDenoiser(_example, _model.Dictionary, _options, fraction =>
            Advance(fraction * progressPerTile)
        );

        // The first tile has measured all that is needed of an image before any of it is replaced.
        FloatImage[] clean = tiles.Map(
            noisy,
            denoiser.SmallestSide,
            tile => denoiser.Denoise(tile)[kept],
            inPlace: pages.Length == 1
        );
        return [.. pages[kept].Zip(clean, (page, result) => Result(page, page.ShapedLikeOriginal(result)))];
    }

    private DenoisedImage Result(PreparedImage page, FloatImage image) =>
        new(image, _example.Found, _model, page.ImpulseCount, [.. _example.Notes(), .. page.Notes()]);

    /// <summary>Null if every sampled patch is zero.</summary>
    private LearnedModel? Learn(PatchEffort effort, double progressFraction)
    {
        int size = _options.EffectivePatchSize;
        double level = _example.Noise.Level(0);
        float[] patches = _example.SamplePatches(size, effort.SampleSize, level, _options.Seed ?? 0);
        if (!patches.AsSpan().ContainsAnyExcept(0f))
            return null;

        GscadLearningOptions learning = PatchDictionary.Learning(_options, level, progressFraction, effort);
        return DictionaryLearner.Learn(patches, size * size, learning, effort.Rule);
    }

    private void Advance(double fraction)
    {
        _progress += fraction;
        _options.Progress?.Report(Math.Min(_progress, 1));
    }
}
