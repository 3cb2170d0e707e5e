using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises one image: noise, dictionary, then each tile.</summary>
internal sealed class ImageDenoiser(FloatImage image, ImageDenoisingOptions options)
{
    /// <summary>A mirrored rim this wide gives the outermost pixels more patches to average. The paper has none.</summary>
    private const int Rim = 3;

    // For reporting progress: learning takes about as long as three steps on a quarter of a megapixel.
    private const double LearningSteps = 3;
    private const double PixelsPerStep = 250_000;

    private readonly NoisyImage _input = new(image, options);
    private double _progress;
    private double _progressPerStep;

    private int PatchSize => options.EffectivePatchSize;

    private bool Refines => options.Quality == DenoisingQuality.Best;

    /// <summary>Coding is one step, and each non-local pass another.</summary>
    private int StepsPerTile => Refines ? 1 + NonLocalRefiner.Passes : 1;

    public DenoisedImage Run(int tileSide = Tiles.DefaultSide)
    {
        double level = _input.Noise.Level(0);
        LearnedModel model = PatchDictionary.Unlearned(options, level);
        bool learns = options.Dictionary is null || options.AdaptToEachImage;
        if (learns && !_input.IsClean)
            model = Learn(level) ?? model;

        FloatImage result = _input.IsClean ? image.Copy() : Denoise(model.Dictionary, tileSide);
        options.Progress?.Report(1);
        return new DenoisedImage(result, _input.Found, model);
    }

    /// <summary>Null if every sampled patch is zero.</summary>
    private LearnedModel? Learn(double level)
    {
        double denoisingSteps = StepsPerTile * image.PixelCount / PixelsPerStep;
        double learningShare = LearningSteps / (LearningSteps + denoisingSteps);
        _progress = learningShare;

        int count = PatchDictionary.SampleSize(options);
        float[] patches = _input.SamplePatches(PatchSize, count, level, options.Seed ?? 0);
        if (!patches.AsSpan().ContainsAnyExcept(0f))
            return null;

        GscadLearningOptions learning = PatchDictionary.Learning(options, level, learningShare);
        return DictionaryLearner.Learn(patches, PatchSize * PatchSize, learning);
    }

    private FloatImage Denoise(SparseDictionary dictionary, int tileSide)
    {
        int smallestSide = Math.Max(PatchSize, NonLocalRefiner.LargestPatch);
        var tiles = new Tiles(_input.Pixels, smallestSide, tileSide);
        _progressPerStep = (1 - _progress) / (StepsPerTile * tiles.Count);

        PatchCoding coding = PatchDictionary.Coding(dictionary, options.Method, noise: 1, _input.Noise.IsCorrelated);
        FloatImage clean = tiles.Map((tile, _) => DenoiseTile(tile, coding));
        return _input.ShapedLikeOriginal(clean);
    }

    /// <summary>Works in opponent channels, each scaled to noise of level 1.</summary>
    private FloatImage DenoiseTile(FloatImage tile, PatchCoding coding)
    {
        ImageNoise noise = _input.Noise;
        FloatImage noisy = OpponentColours.From(tile);
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
            TensorPrimitives.Divide(noisy.Channels[channel], (float)noise.Level(channel), noisy.Channels[channel]);

        FloatImage clean = CodePatches(noisy, coding);
        StepDone();
        if (Refines)
            clean = NonLocalRefiner.Run(
                noisy,
                clean,
                noise,
                options.Workers,
                size => NoiseLevels(noisy, size),
                StepDone
            );

        for (int channel = 0; channel < clean.ChannelCount; channel++)
            TensorPrimitives.Multiply(clean.Channels[channel], (float)noise.Level(channel), clean.Channels[channel]);
        return OpponentColours.Restore(clean);
    }

    private FloatImage CodePatches(FloatImage noisy, PatchCoding coding)
    {
        var clean = new FloatImage(noisy.Width, noisy.Height, noisy.ChannelCount);
        int rim = options.Method == GscadMethod.Paper ? 0 : Rim;
        FloatImage padded = noisy.Crop(-rim, -rim, noisy.Width + 2 * rim, noisy.Height + 2 * rim);
        float[]? levels = NoiseLevels(padded, PatchSize);
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
        {
            FloatImage coded = coding.Apply(padded.CopyChannel(channel), levels, options.Workers);
            FloatImage withoutRim = coded.Crop(rim, rim, noisy.Width, noisy.Height);
            withoutRim.GetChannel(0).CopyTo(clean.Channels[channel]);
        }

        return clean;
    }

    /// <summary>At each patch's corner, the relative noise for its brightness; null if the noise is the same everywhere.</summary>
    private float[]? NoiseLevels(FloatImage noisy, int size)
    {
        if (_input.Noise.Curve is not BrightnessCurve curve)
            return null;

        float[] sums = Patches.BoxSums(noisy.Channels[0], noisy.Width, size, towardCorner: true);
        float sumToBrightness = (float)(_input.Noise.Level(0) / (size * size));
        return Array.ConvertAll(sums, sum => curve.At(sum * sumToBrightness));
    }

    private void StepDone()
    {
        _progress += _progressPerStep;
        options.Progress?.Report(Math.Min(_progress, 1));
    }
}
