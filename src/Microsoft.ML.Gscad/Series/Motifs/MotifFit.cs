using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>The motifs of one length.</summary>
internal sealed record MotifFit(
    MotifWindows Windows,
    Background Background,
    (float[] Atom, MotifEvidence Evidence)[] Motifs
)
{
    public double Gain => Motifs.Sum(motif => Math.Max(motif.Evidence.Gain, 0));

    /// <summary>Searches, keeps the atoms that stand out from the background, splits those that hold two shapes, and joins the parts of one.</summary>
    public static MotifFit Of(float[][][] stretches, int length, MotifOptions options)
    {
        var windows = new MotifWindows(stretches, length);
        int[][] Occurrences(IEnumerable<float[]> atoms) =>
            MotifEdges.OtherOccurrences(Matching.Find(windows, [.. atoms], options.Workers), windows);

        int[][] searched = Occurrences(new MotifSearch(windows, options.Seed ?? 0, options.Workers).Run());
        MotifFit found = Background
            .Candidates(stretches, length)
            .Select(background => StandingOut(windows, background, searched))
            .MaxBy(fit => fit.Gain)!;
        MotifFit Tested(IEnumerable<float[]> atoms) => StandingOut(windows, found.Background, Occurrences(atoms));

        MotifFit split = Tested(
            found.Motifs.SelectMany(motif => MotifSplitting.Groups(windows, motif.Evidence.Starts))
        );
        int[][] wholes = [.. MotifJoining.Wholes(windows, [.. split.Motifs.Select(motif => motif.Evidence)])];
        if (wholes.Length < split.Motifs.Length)
            split = Tested(wholes.Select(starts => MotifSearch.MeanOf(windows, starts)));

        for (
            int change = 0;
            change < MotifOptions.MostMotifs && split.TowardCount(options.Count) is float[][] atoms;
            change++
        )
        {
            MotifFit next = Tested(atoms);
            if (next.Motifs.Length == split.Motifs.Length)
                break;
            split = next;
        }

        return split;
    }

    /// <summary>A cycle is one motif, and needs no evidence.</summary>
    public static MotifFit OfCycle(float[][][] stretches, int length, MotifOptions options)
    {
        var windows = new MotifWindows(stretches, length);
        int strongest = TensorPrimitives.IndexOfMax(windows.Energies);
        int[] Starts(float[] atom) =>
            Array.ConvertAll(Matching.Find(windows, [atom], options.Workers), match => match.Start);
        float[] atom = MotifSearch.MeanOf(windows, Starts(MotifSearch.MeanOf(windows, [strongest])));
        return new(
            windows,
            Background.Candidates(stretches, length).First(),
            [(atom, new MotifEvidence(Starts(atom), Least: float.MinValue, Gain: 0))]
        );
    }

    /// <summary>The length over which the strongest motifs' occurrences agree, up to the interval at which they come.</summary>
    public int NaturalLength()
    {
        const int Widening = 3;
        int length = Windows.Length;
        int Extent((float[] Atom, MotifEvidence Evidence) motif)
        {
            int span = (int)Math.Min(Widening * length, MotifEvidence.UsualInterval(motif.Evidence.Starts));
            return MotifExtent
                .Of(Windows, motif.Evidence.Starts.Select(start => start + (length - span) / 2), span)
                .Count;
        }

        double strongest = Motifs.Max(motif => motif.Evidence.Gain);
        return (int)
            Motifs.Where(motif => motif.Evidence.Gain >= strongest / 4).Select(motif => (double)Extent(motif)).Median();
    }

    private static MotifFit StandingOut(MotifWindows windows, Background background, int[][] startsOfAtoms) =>
        new(
            windows,
            background,
            [
                .. startsOfAtoms
                    .Select(starts => MotifEvidence.Of(windows, background, starts))
                    .Where(evidence => evidence.IsMotif)
                    .OrderByDescending(evidence => evidence.Starts.Length)
                    .Take(MotifOptions.MostMotifs)
                    .Select(evidence => (MotifSearch.MeanOf(windows, evidence.Starts), evidence)),
            ]
        );

    /// <summary>The atoms without the weakest, or with the clearest split; null if the count is right or cannot be reached.</summary>
    private float[][]? TowardCount(int? count)
    {
        if (count < Motifs.Length)
            return [.. Motifs.OrderByDescending(motif => motif.Evidence.Gain).SkipLast(1).Select(motif => motif.Atom)];
        if (!(count > Motifs.Length))
            return null;

        (float[] Atom, (int[] First, int[] Second, double Separation)? Split)[] splits = Array.ConvertAll(
            Motifs,
            motif => (motif.Atom, MotifSplitting.BestSplit(Windows, motif.Evidence.Starts))
        );
        return
            splits.OrderBy(motif => motif.Split?.Separation).LastOrDefault()
                is { Split: (int[] first, int[] second, _), Atom: float[] replaced }
            ?
            [
                .. Motifs.Select(motif => motif.Atom).Where(atom => atom != replaced),
                MotifSearch.MeanOf(Windows, first),
                MotifSearch.MeanOf(Windows, second),
            ]
            : null;
    }
}
