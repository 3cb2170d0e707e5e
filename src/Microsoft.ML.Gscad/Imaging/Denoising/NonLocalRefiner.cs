namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Improves on the dictionary's result with several non-local passes. Each gives a new pilot, but takes only a fraction of
/// the noise out of the image that the next pass filters, so that early mistakes can still be undone.
/// </summary>
/// <param name="noisy">Opponent channels, each scaled to noise of level 1.</param>
/// <param name="pageCount">The pages that lie side by side in it.</param>
/// <param name="noise">The noise's shape.</param>
/// <param name="levels">For a patch size, the noise at each corner, or null for 1.</param>
internal sealed class NonLocalRefiner(FloatImage noisy, int pageCount, ImageNoise noise, Func<int, float[]?> levels)
{
    public const int LargestPatch = 8;

    /// <summary>The first pass matches patches on the pilot, with this fraction of the noisy image blended in. Later ones match on their source.</summary>
    private const float FirstGuideNoisyFraction = 0.1f;

    private const int SmallImagePixels = 1 << 12;

    /// <summary>Noise is heavy where the picture's standard deviation is under this many times its own.</summary>
    private const float HeavyNoiseContrast = 1.4f;

    private static readonly PassSettings FirstPass = new(
        LargestPatch,
        GroupSize: 48,
        Radius: 16,
        Step: 8,
        Strength: 0.65f
    );
    private static readonly PassSettings LaterPasses = new(
        PatchSize: 6,
        GroupSize: 56,
        Radius: 32,
        Step: 6,
        Strength: 1
    );

    /// <summary>Colour has less noise in its brightness, which matches are made on, and does better with smaller groups.</summary>
    private static readonly PassSettings LaterColourPasses = LaterPasses with { GroupSize = 44, Radius = 24 };

    /// <summary>Correlated noise is filtered within each patch, by a covariance that needs more patches to be known.</summary>
    private static readonly PassSettings LaterCorrelatedPasses = LaterPasses with { GroupSize = 64, Radius = 24 };

    /// <summary>Under heavy noise, small patches match by chance.</summary>
    private static readonly PassSettings HeavyNoisePasses = LaterPasses with { PatchSize = 7, GroupSize = 80 };

    /// <summary>A small image costs little however it is done, so it gets larger groups whose references lie closer.</summary>
    private static readonly PassSettings SmallImagePasses = LaterPasses with { GroupSize = 64, Step = 4 };

    /// <summary>A patch of a few photons says little, so many more are averaged.</summary>
    private static readonly PassSettings FewPhotonPasses = SmallImagePasses with { GroupSize = 100 };

    /// <summary>In a stack the best matches are few, and lie in the other pages near the same place.</summary>
    private static readonly PassSettings StackPass = new(LargestPatch, GroupSize: 24, Radius: 8, Step: 4, Strength: 1);

    /// <summary>The fraction of the original noise that each pass leaves for the next.</summary>
    private static readonly float[] NoiseLeft = [0.75f, 0.6f, 0.45f, 0.3f, 0.18f, 0.1f];

    public static int Passes => NoiseLeft.Length;

    /// <param name="pilot">The dictionary's result.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="passDone">Called after each pass.</param>
    public FloatImage Refine(FloatImage pilot, Workers workers, Action passDone)
    {
        FloatImage source = noisy.Copy();
        PassSettings later = SettingsOfLaterPasses(pilot);
        (int Size, float[]? Values) knownLevels = default;
        for (int number = 0; number < Passes; number++)
        {
            bool first = number == 0;
            PassSettings settings = SettingsOf(first, later);
            int size = settings.PatchSize;
            if (knownLevels.Size != size)
                knownLevels = (size, levels(size));
            float[] removed = RemovedEnergy(source, size, workers);
            var groupNoise = new GroupNoise(removed, knownLevels.Values, NoiseLeft[number], settings.Strength);

            var pass = new NonLocalPass(size, settings.GroupSize, settings.Radius, number)
            {
                PageCount = pageCount,
                Step = settings.Step,
                Pilot = pilot,
                Source = source,
                Guide = first ? FirstGuide(pilot, source) : source.Channels[0],
                GroupNoise = groupNoise.Measure,
                Covariances = noise.Covariances(size),
                ChannelsAcrossPatches = noise.IsCorrelated ? 0 : 1,
            };

            PatchAverage average = pass.Run(workers);
            pilot = average.ToImage();
            MoveTowardPilot(source, pilot, average.ToKeptFractions(), workers);
            passDone();
        }

        return pilot;
    }

    private PassSettings SettingsOf(bool first, PassSettings later)
    {
        PassSettings alone = first ? FirstPass with { Step = Math.Min(FirstPass.Step, later.Step) } : later;
        return pageCount > 1 ? StackPass with { Strength = alone.Strength } : alone;
    }

    private PassSettings SettingsOfLaterPasses(FloatImage pilot)
    {
        if (noise.LeastValue is not null)
            return FewPhotonPasses;
        if (noisy.PixelCount < SmallImagePixels)
            return SmallImagePasses;
        if (noise.IsCorrelated)
            return LaterCorrelatedPasses;
        if (noisy.ChannelCount > 1)
            return LaterColourPasses;
        return TensorPrimitives.StdDev<float>(pilot.Channels[0]) < HeavyNoiseContrast ? HeavyNoisePasses : LaterPasses;
    }

    private static float[] FirstGuide(FloatImage pilot, FloatImage source)
    {
        float[] guide = new float[pilot.PixelCount];
        TensorPrimitives.Lerp(pilot.Channels[0], source.Channels[0], FirstGuideNoisyFraction, guide);
        return guide;
    }

    /// <summary>Each pixel of the source keeps only its fraction of its difference from the pilot.</summary>
    private static void MoveTowardPilot(FloatImage source, FloatImage pilot, float[] keptFractions, Workers workers) =>
        workers.ForEachStretch(source.PixelCount, stretch =>
        {
            for (int channel = 0; channel < source.ChannelCount; channel++)
            {
                Span<float> pixels = source.Channels[channel].AsSpan(stretch);
                TensorPrimitives.Lerp(
                    pilot.Channels[channel].AsSpan(stretch),
                    pixels,
                    keptFractions.AsSpan(stretch),
                    pixels
                );
            }
        });

    /// <summary>At each corner, the energy taken out of the patch so far, as a fraction of the noise's.</summary>
    private float[] RemovedEnergy(FloatImage source, int size, Workers workers)
    {
        float[] energies = GC.AllocateUninitializedArray<float>(noisy.PixelCount);
        workers.ForEachStretch(energies.Length, stretch =>
        {
            Span<float> energy = energies.AsSpan(stretch);
            Span<float> difference = stackalloc float[energy.Length];
            energy.Clear();
            for (int channel = 0; channel < noisy.ChannelCount; channel++)
            {
                float patchNoiseNorm = size * MathF.Sqrt(noisy.ChannelCount * noise.PixelVariance(channel));
                ReadOnlySpan<float> before = noisy.Channels[channel].AsSpan(stretch);
                TensorPrimitives.Subtract(before, source.Channels[channel].AsSpan(stretch), difference);
                TensorPrimitives.Multiply(difference, 1 / patchNoiseNorm, difference);
                TensorPrimitives.MultiplyAdd(difference, difference, energy, energy);
            }
        });
        return Patches.BoxSums(energies, noisy.Width, size, workers);
    }

    /// <summary>As in <see cref="NonLocalPass"/>. The strength scales the noise that groups are filtered for.</summary>
    private sealed record PassSettings(int PatchSize, int GroupSize, int Radius, int Step, float Strength);

    /// <summary>Busy regions lose their noise more slowly than flat ones, so each group measures how much it has left.</summary>
    private sealed class GroupNoise(float[] removed, float[]? levels, float fractionToLeave, float strength)
    {
        [MethodImpl(Simd.Hot)]
        public (float Noise, float KeptFraction) Measure(ReadOnlySpan<int> corners)
        {
            float removedSum = 0;
            float levelSum = 0;
            foreach (int corner in corners)
            {
                removedSum += removed[corner];
                levelSum += levels?[corner] ?? 1;
            }

            float level = levelSum / corners.Length;
            float removedFraction = MathF.Sqrt(removedSum / corners.Length) / level;
            float remainingFraction = Math.Max(1 - removedFraction, fractionToLeave);
            float noise = remainingFraction * level * strength;
            float keptFraction = fractionToLeave / remainingFraction;
            return (noise, keptFraction);
        }
    }
}
