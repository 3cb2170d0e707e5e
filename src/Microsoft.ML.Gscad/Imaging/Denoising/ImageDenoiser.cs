using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises one image: noise, dictionary, then each tile.</summary>
internal sealed class ImageDenoiser(FloatImage image, ImageDenoisingOptions options)
{
    private readonly NoisyImage _input = new(image, options);
    private double _done,
        _stepShare;

    private bool Refines => options.Quality == DenoisingQuality.Best;

    public DenoisedImage Run(int tileSide = 1024)
    {
        int size = options.EffectivePatchSize;
        double level = _input.Noise.Level(0);
        LearnedModel model = PatchDictionary.Unlearned(options, level);
        FloatImage result;
        if (_input.IsClean)
        {
            result = image.Copy();
        }
        else
        {
            // Learning takes about as long as three steps on a quarter of a megapixel.
            var tiles = new Tiles(_input.Pixels, Math.Max(size, NonLocalRefiner.LargestPatch), tileSide);
            int steps = 1 + (Refines ? NonLocalRefiner.Passes : 0);
            if (options.Dictionary is null || options.AdaptToEachImage)
            {
                _done = 3 / (3 + steps * image.PixelCount / 250_000.0);
                float[] patches = _input.SamplePatches(
                    size,
                    PatchDictionary.SampleSize(options),
                    level,
                    options.Seed ?? 0
                );
                if (patches.AsSpan().ContainsAnyExcept(0f))
                    model = DictionaryLearner.Learn(
                        patches,
                        size * size,
                        PatchDictionary.Learning(options, level, _done)
                    );
            }

            _stepShare = (1 - _done) / (steps * tiles.Count);
            PatchCoding coding = PatchDictionary.Coding(
                model.Dictionary,
                options.Method,
                noise: 1,
                _input.Noise.IsCorrelated
            );
            result = _input.ShapedLikeOriginal(tiles.Map((tile, _) => DenoiseTile(tile, coding, size)));
        }

        options.Progress?.Report(1);
        return new DenoisedImage(result, _input.Found, model);
    }

    private FloatImage DenoiseTile(FloatImage tile, PatchCoding coding, int size)
    {
        ImageNoise noise = _input.Noise;
        FloatImage noisy = OpponentColours.From(tile),
            clean = new(tile.Width, tile.Height, tile.ChannelCount);
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
            TensorPrimitives.Divide(noisy.Channels[channel], (float)noise.Level(channel), noisy.Channels[channel]);

        float[]? Levels(FloatImage opponents, int side) =>
            noise.Curve is not BrightnessCurve curve
                ? null
                : Array.ConvertAll(
                    Patches.BoxSums(opponents.Channels[0], opponents.Width, side, towardCorner: true),
                    sum => curve.At(sum * (float)(noise.Level(0) / (side * side)))
                );

        // A mirrored rim gives the outermost pixels more patches to average.
        int rim = options.Method == GscadMethod.Paper ? 0 : 3;
        FloatImage padded = noisy.Crop(-rim, -rim, tile.Width + 2 * rim, tile.Height + 2 * rim);
        float[]? levels = Levels(padded, size);
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
        {
            FloatImage coded = coding.Apply(
                new FloatImage(padded.Channels[channel], padded.Width, padded.Height),
                levels,
                options.Workers
            );
            coded.Crop(rim, rim, tile.Width, tile.Height).GetChannel(0).CopyTo(clean.Channels[channel]);
        }

        StepDone();
        if (Refines)
            clean = NonLocalRefiner.Run(noisy, clean, noise, options.Workers, side => Levels(noisy, side), StepDone);

        for (int channel = 0; channel < clean.ChannelCount; channel++)
            TensorPrimitives.Multiply(clean.Channels[channel], (float)noise.Level(channel), clean.Channels[channel]);
        return OpponentColours.Restore(clean);
    }

    private void StepDone() => options.Progress?.Report(Math.Min(_done += _stepShare, 1));
}
