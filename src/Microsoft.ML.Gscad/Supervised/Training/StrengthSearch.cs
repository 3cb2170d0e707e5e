namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Chooses the penalty's strength and the pruning cut on held-out rows, and then trains on all of them.</summary>
internal sealed class StrengthSearch(Batches batches, TrainingPlan plan)
{
    /// <summary>With more rows, one fold is enough to choose by.</summary>
    private const int MostRowsForAllFolds = 1500;

    private const double StrengthRatio = 3;

    /// <summary>The search starts from the strengths at these powers of the ratio, and goes on in whichever direction the error falls.</summary>
    private static readonly int[] FirstPowers = [-1, 0, 1];
    private const int LowestPower = -4;
    private const int HighestPower = 5;

    // A fit takes this many epochs, within bounds on its steps.
    private const double Epochs = 40;
    private const int FewestSteps = 800;
    private const int MostSteps = 20_000;

    /// <summary>The last fit has a third more rows than a fold's, and takes about as many epochs.</summary>
    private const double FinalStepRatio = 1.3;

    /// <summary>In nats. The largest is taken whose held-out error is within a fraction of a standard error of the lowest.</summary>
    private static readonly double[] Cuts = [0.03, 0.3, 2];
    private const double ToleratedStandardErrors = 0.5;

    private readonly int _steps = (int)Math.Clamp(Epochs * batches.Count, FewestSteps, MostSteps);
    private readonly int _foldCount = Math.Min(
        batches.RowCount > MostRowsForAllFolds ? 1 : Batches.FoldCount,
        batches.Count
    );
    private int _stagesDone;

    public (Network Network, double Strength, double CalibratingFactor) Run()
    {
        // One row cannot be held out.
        Trial? best = batches.Count > 1 ? BestTrial() : null;
        double strength = best?.Strength ?? plan.Strength ?? 1;
        var final = new NetworkFit(batches, batches.All, strength, plan, plan.Seed);

        // The last fit does not wait for the cut, so the two share the threads.
        Network? trained = null;
        var pruned = new HeldOutScores[best is null ? 0 : Cuts.Length * _foldCount];
        plan.Workers.ForEach(1 + pruned.Length, job =>
        {
            if (job == 0)
                trained = final.Train((int)(FinalStepRatio * _steps));
            else
                pruned[job - 1] = ScorePruned(best!, fold: (job - 1) % _foldCount, Cuts[(job - 1) / _foldCount]);
        });

        HeldOutScores[] byCut =
        [
            .. pruned.Chunk(_foldCount).Select(folds => HeldOutScores.Join(batches.Targets, folds)),
        ];
        (double cut, HeldOutScores? heldOut) = best is null
            ? (0, null)
            : ChooseCut([(0, best.Scores), .. Cuts.Zip(byCut)]);
        Network network = final.Pruned(trained!, cut, _steps);
        plan.Progress?.Report(1);
        return (network, strength, heldOut?.CalibratingFactor() ?? 1);
    }

    private static (double Cut, HeldOutScores Scores) ChooseCut((double Cut, HeldOutScores Scores)[] candidates)
    {
        HeldOutScores lowest = candidates.MinBy(candidate => candidate.Scores.Error).Scores;
        bool IsAsGood(HeldOutScores scores) =>
            scores.Error <= lowest.Error + ToleratedStandardErrors * scores.StandardErrorAgainst(lowest);
        return candidates.Last(candidate => IsAsGood(candidate.Scores));
    }

    private Trial BestTrial()
    {
        if (plan.Strength is double given)
            return Try([given])[0];

        List<Trial> trials = [.. Try([.. FirstPowers.Select(power => Math.Pow(StrengthRatio, power))])];
        (int lowest, int highest) = (FirstPowers[0], FirstPowers[^1]);
        while (true)
        {
            Trial best = trials.MinBy(trial => trial.Scores.Error)!;
            if (best == trials[0] && lowest > LowestPower)
                trials.InsertRange(0, Try([Math.Pow(StrengthRatio, --lowest)]));
            else if (best == trials[^1] && highest < HighestPower)
                trials.AddRange(Try([Math.Pow(StrengthRatio, ++highest)]));
            else
                return best;
        }
    }

    private Trial[] Try(double[] strengths)
    {
        var fits = new (Network Network, HeldOutScores Scores)[strengths.Length * _foldCount];
        plan.Workers.ForEach(fits.Length, job =>
        {
            int fold = job % _foldCount;
            NetworkFit fit = FitWithout(fold, strengths[job / _foldCount]);
            Network network = fit.Train(_steps);
            fits[job] = (network, fit.Score(network, InFold(fold)));
        });

        // The number of stages is not known ahead, so progress nears 1 without reaching it.
        _stagesDone++;
        plan.Progress?.Report(_stagesDone / (_stagesDone + 1.0));
        return
        [
            .. fits.Chunk(_foldCount)
                .Zip(strengths, (folds, strength) =>
                    new Trial(
                        strength,
                        [.. folds.Select(fit => fit.Network)],
                        HeldOutScores.Join(batches.Targets, folds.Select(fit => fit.Scores))
                    )
                ),
        ];
    }

    private HeldOutScores ScorePruned(Trial trial, int fold, double cut)
    {
        NetworkFit fit = FitWithout(fold, trial.Strength);
        return fit.Score(fit.Pruned(trial.Networks[fold], cut, _steps), InFold(fold));
    }

    private int[] InFold(int fold) => Array.FindAll(batches.All, index => index % Batches.FoldCount == fold);

    private NetworkFit FitWithout(int fold, double strength) =>
        new(batches, [.. batches.All.Except(InFold(fold))], strength, plan, (long)SeededRandom.At(plan.Seed, fold));

    /// <summary>One strength's networks, each trained without one fold, and their scores on those folds.</summary>
    private sealed record Trial(double Strength, Network[] Networks, HeldOutScores Scores);
}
