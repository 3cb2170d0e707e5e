using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Fills missing pixels. A dictionary learned from the patches as they are, with their missing pixels, gives the first guess;
/// non-local passes then treat the guess's error as ever fainter noise, with the known pixels put back each time.
/// </summary>
internal sealed class ImageInpainter(FloatImage image, ImageLearningOptions options)
{
    private const int SampleSize = 1 << 13;
    private const int Passes = 20;
    private const int GroupSize = 48;
    private const int SearchRadius = 16;

    /// <summary>A pass moves the missing pixels only a little, so the next starts this fraction of that step further on.</summary>
    private const float Momentum = 0.8f;

    // The noise assumed by the coder and by the first and last passes, as fractions of the image's standard deviation.
    private const double CoderNoise = 0.3;
    private const double FirstNoise = 0.3;
    private const double LastNoise = 0.05;

    /// <summary>An atom joins a code only if it explains this many times the noise's variance.</summary>
    private const double MinimumGain = 6;

    /// <summary>For reporting progress: the fraction of the work that is learning.</summary>
    private const double LearningFraction = 0.2;

    private readonly int _size = options.PatchSize ?? Patches.DefaultSize;
    private double _progress = LearningFraction;
    private double _progressPerPass;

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

        double deviation = Math.Sqrt(known.Channels.Average(Variance));
        FloatImage result = HoleFiller.Filled(known);
        if (deviation > 0 && !known.Channels.All(HoleFiller.IsWhole))
            result = Inpaint(known, result, deviation);

        options.Progress?.Report(1);
        return result.WithChannels(image.ChannelCount);
    }

    private static double Variance(float[] channel)
    {
        double mean = channel.Where(float.IsFinite).Average(value => (double)value);
        return channel.Where(float.IsFinite).Average(value => (value - mean) * (value - mean));
    }

    /// <summary>Overwrites the guess wherever the value is known.</summary>
    private static void PutBack(FloatImage known, FloatImage guess)
    {
        foreach ((float[] from, float[] to) in known.Channels.Zip(guess.Channels))
        {
            for (int i = 0; i < from.Length; i++)
                to[i] = float.IsNaN(from[i]) ? to[i] : from[i];
        }
    }

    private static void Scale(FloatImage image, float factor)
    {
        foreach (float[] channel in image.Channels)
            TensorPrimitives.Multiply(channel, factor, channel);
    }

    /// <summary>guess + momentum × (guess − previous).</summary>
    private static FloatImage Extrapolate(FloatImage previous, FloatImage guess)
    {
        var ahead = new FloatImage(guess.Width, guess.Height, guess.ChannelCount);
        for (int channel = 0; channel < ahead.ChannelCount; channel++)
            TensorPrimitives.Lerp(
                guess.Channels[channel],
                previous.Channels[channel],
                -Momentum,
                ahead.Channels[channel]
            );
        return ahead;
    }

    /// <summary>Falls geometrically from the first pass to the last.</summary>
    private static float NoiseOfPass(int number)
    {
        double fractionOfWay = number / (Passes - 1.0);
        return (float)(FirstNoise * Math.Pow(LastNoise / FirstNoise, fractionOfWay));
    }

    private static bool AnyIsUsable(float[] patches, int length)
    {
        for (int start = 0; start < patches.Length; start += length)
        {
            if (RowCounts.Of(patches.AsSpan(start, length)).Usable > 0)
                return true;
        }

        return false;
    }

    private FloatImage Inpaint(FloatImage known, FloatImage smoothGuess, double deviation)
    {
        double noise = deviation * CoderNoise;
        SparseDictionary dictionary = LearnDictionary(known, noise);
        var coder = SparseCoder.Omp(minimumGain: MinimumGain * noise * noise);
        var coding = new PatchCoding(dictionary, coder, FavoursSparse: false);

        var tiles = new Tiles(known.Width, known.Height, options.Workers);
        _progressPerPass = (1 - LearningFraction) / (Passes * tiles.Count);
        FloatImage result = tiles.Map(
            [known, smoothGuess],
            smallestSide: Math.Max(_size, NonLocalRefiner.LargestPatch),
            tile => [InpaintTile(known: tile[0], guess: tile[1], coding, (float)deviation)]
        )[0];
        PutBack(known, result);
        return result;
    }

    private SparseDictionary LearnDictionary(FloatImage known, double noise)
    {
        FloatImage source = Patches.AtLeast(known, _size);
        void CopyFromChannelsInTurn(int index, int left, int top, Span<float> patch) =>
            Patches.Copy(source.Channels[index % source.ChannelCount], source.Width, left, top, _size, patch);

        int length = _size * _size;
        var random = new SeededRandom(options.Seed ?? 0);
        float[] patches = PatchSampler.Sample(source, _size, SampleSize, random, length, CopyFromChannelsInTurn);
        if (!AnyIsUsable(patches, length))
            return new SparseDictionary(StartingAtoms.Cosines(length, length), length);

        GscadLearningOptions learning = options.ToLearningOptions(LearningFraction);
        learning.NoiseStandardDeviation = noise;
        return DictionaryLearner.Learn(patches, length, learning, PatchRule.Factory(PatchSchedule.Thorough)).Dictionary;
    }

    private FloatImage InpaintTile(FloatImage known, FloatImage guess, PatchCoding coding, float deviation)
    {
        if (known.Channels.All(HoleFiller.IsWhole))
        {
            _progress += Passes * _progressPerPass;
            return known;
        }

        // Where a hole is too wide for any patch to reach, the smooth guess stays.
        PutBack(CodePatches(known, coding), guess);
        PutBack(known, guess);

        FloatImage previous = guess;
        for (int number = 0; number < Passes; number++)
        {
            FloatImage ahead = Extrapolate(previous, guess);
            previous = guess;
            guess = Filter(ahead, deviation, number);
            PutBack(known, guess);

            _progress += _progressPerPass;
            options.Progress?.Report(Math.Min(_progress, 1));
        }

        return guess;
    }

    private FloatImage CodePatches(FloatImage known, PatchCoding coding)
    {
        FloatImage Coded(FloatImage channel) => coding.Apply(channel, noiseLevels: null, options.Workers);
        return FloatImage.Join(Array.ConvertAll(known.SplitChannels(), Coded));
    }

    /// <summary>One non-local pass, with the guess as its own pilot.</summary>
    private FloatImage Filter(FloatImage guess, float deviation, int number)
    {
        FloatImage opponents = OpponentColours.From(guess, options.Workers);
        Scale(opponents, 1 / deviation);

        float noise = NoiseOfPass(number);
        var pass = new NonLocalPass(NonLocalRefiner.LargestPatch, GroupSize, SearchRadius, number)
        {
            Pilot = opponents,
            Source = opponents,
            Guide = opponents.Channels[0],
            GroupNoise = _ => (noise, KeptFraction: 0),
        };
        FloatImage filtered = pass.Run(options.Workers).ToImage();

        FloatImage result = OpponentColours.Restore(filtered, options.Workers);
        Scale(result, deviation);
        return result;
    }
}
