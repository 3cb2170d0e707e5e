using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Fills missing pixels. A dictionary learned from the patches as they are, gaps and all, gives the first guess;
/// non-local passes then treat the guess's error as ever fainter noise, with the known pixels put back each time.
/// </summary>
internal sealed class ImageInpainter(FloatImage image, ImageLearningOptions options)
{
    private const double LearningShare = 0.2;
    private const int Passes = 20;
    private const float Momentum = 0.8f;

    /// <summary>The noise assumed by the coder and by the first and last passes, as shares of the image's standard deviation.</summary>
    private const double CoderNoise = 0.3,
        FirstNoise = 0.3,
        LastNoise = 0.05;

    private readonly int _size = options.PatchSize ?? 8;
    private double _done = LearningShare;

    public FloatImage Run()
    {
        if (image.Channels.Any(channel => !Array.Exists(channel, float.IsFinite)))
            throw new ArgumentException("Every pixel of a channel is missing, so there is nothing to fill it from.");
        FloatImage known = image.WithoutRepeatedChannels().Copy();
        foreach (float[] channel in known.Channels)
        {
            channel.AsSpan().Replace(float.PositiveInfinity, float.NaN);
            channel.AsSpan().Replace(float.NegativeInfinity, float.NaN);
        }

        double spread = Math.Sqrt(known.Channels.Average(Variance));
        FloatImage result = HoleFiller.Filled(known);
        if (spread > 0 && !known.Channels.All(HoleFiller.IsWhole))
        {
            PatchCoding coding = LearnCoding(known, spread * CoderNoise);
            var tiles = new Tiles(known, Math.Max(_size, NonLocalRefiner.LargestPatch));
            FloatImage smooth = result;
            result = tiles.Map(
                (tile, cropAlike) =>
                    InpaintTile(
                        tile,
                        cropAlike(smooth),
                        coding,
                        (float)spread,
                        (1 - LearningShare) / (Passes * tiles.Count)
                    )
            );
            PutBack(known, result);
        }

        options.Progress?.Report(1);
        return result.WithChannels(image.ChannelCount);
    }

    private static double Variance(float[] channel)
    {
        double mean = channel.Where(float.IsFinite).Average(value => (double)value);
        return channel.Where(float.IsFinite).Average(value => (value - mean) * (value - mean));
    }

    private static void PutBack(FloatImage known, FloatImage guess)
    {
        foreach ((float[] from, float[] to) in known.Channels.Zip(guess.Channels))
        {
            for (int i = 0; i < from.Length; i++)
                to[i] = float.IsNaN(from[i]) ? to[i] : from[i];
        }
    }

    private static FloatImage Scaled(FloatImage image, float factor)
    {
        foreach (float[] channel in image.Channels)
            TensorPrimitives.Multiply(channel, factor, channel);
        return image;
    }

    private PatchCoding LearnCoding(FloatImage known, double noise)
    {
        FloatImage source = Patches.AtLeast(known, _size);
        int length = _size * _size;
        (int Left, int Top)[] corners =
        [
            .. Patches.Sample(source, _size, PatchDictionary.PilotSampleSize, new SeededRandom(options.Seed ?? 0)),
        ];
        float[] patches = new float[corners.Length * length];
        bool usable = false;
        for (int i = 0; i < corners.Length; i++)
        {
            Patches.Copy(
                source.Channels[i % source.ChannelCount],
                source.Width,
                corners[i].Left,
                corners[i].Top,
                _size,
                patches.AsSpan(i * length)
            );
            usable |= RowCounts.Of(patches.AsSpan(i * length, length)).Usable > 0;
        }

        GscadLearningOptions learning = options.ForPatches(LearningShare);
        learning.NoiseStandardDeviation = noise;
        SparseDictionary dictionary = usable
            ? DictionaryLearner.Learn(patches, length, learning).Dictionary
            : new SparseDictionary(StartingAtoms.Cosines(length, length), length);
        return new PatchCoding(dictionary, SparseCoder.Omp(minimumGain: 6 * noise * noise), FavoursSparse: false);
    }

    private FloatImage InpaintTile(
        FloatImage known,
        FloatImage guess,
        PatchCoding coding,
        float spread,
        double passShare
    )
    {
        if (known.Channels.All(HoleFiller.IsWhole))
        {
            _done += Passes * passShare;
            return known;
        }

        // Where a hole is too wide for any patch to reach, the smooth guess stays.
        FloatImage coded = new(known.Width, known.Height, known.ChannelCount);
        for (int channel = 0; channel < known.ChannelCount; channel++)
            coding
                .Apply(new FloatImage(known.Channels[channel], known.Width, known.Height), null, options.Workers)
                .GetChannel(0)
                .CopyTo(coded.Channels[channel]);
        PutBack(coded, guess);
        PutBack(known, guess);
        FloatImage previous = guess;
        for (int number = 0; number < Passes; number++)
        {
            float noise = (float)(FirstNoise * Math.Pow(LastNoise / FirstNoise, number / (Passes - 1.0)));

            // A pass moves the missing pixels only a little, so each starts a step further along the last one's way.
            FloatImage ahead = guess.Copy();
            for (int channel = 0; channel < ahead.ChannelCount; channel++)
                TensorPrimitives.Lerp(
                    guess.Channels[channel],
                    previous.Channels[channel],
                    -Momentum,
                    ahead.Channels[channel]
                );
            FloatImage opponents = Scaled(OpponentColours.From(ahead), 1 / spread);
            previous = guess;
            guess = Scaled(
                OpponentColours.Restore(
                    new NonLocalPass(NonLocalRefiner.LargestPatch, GroupSize: 48, Radius: 16, number)
                    {
                        Pilot = opponents,
                        Source = opponents,
                        Guide = opponents.Channels[0],
                        GroupNoise = _ => (noise, 0),
                    }
                        .Run(options.Workers)
                        .ToImage()
                ),
                spread
            );
            PutBack(known, guess);
            options.Progress?.Report(Math.Min(_done += passShare, 1));
        }

        return guess;
    }
}
