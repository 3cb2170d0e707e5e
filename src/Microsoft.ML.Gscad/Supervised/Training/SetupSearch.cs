namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Finds the network that predicts held-out rows best.</summary>
internal sealed class SetupSearch(NetworkTrials trials, double? givenStrength)
{
    /// <summary>Strengths are powers of this.</summary>
    private const double StrengthRatio = 3;
    private const int LowestPower = -4;
    private const int HighestPower = 6;

    /// <summary>The error can have several minima, so the search first looks at powers that lie far apart.</summary>
    private static readonly int[] FirstPowers = [-1, 1, 3];

    private const int FewestInputsToScreen = 20;

    /// <summary>A change to the plain network must gain this many standard errors.</summary>
    private const double ConfirmingErrors = 1.5;

    /// <param name="clipped">The linear model of the clipped inputs, which the plain network shares.</param>
    /// <param name="best">The best linear model.</param>
    /// <param name="exponential">The one with an exponential, if the labels allow it.</param>
    public NetworkTrial Run(LinearFit clipped, LinearFit best, LinearFit? exponential)
    {
        double[] strengths = givenStrength is double given ? [given] : Array.ConvertAll(FirstPowers, StrengthAt);

        // Classes often follow rules, and a quantity is more often smooth.
        NetworkTrial plain = Best(
            trials.Run(
                Array.ConvertAll(strengths, strength => new NetworkSetup(clipped, strength)
                {
                    UsesSteps = clipped.Targets.Kind != LabelKind.Value,
                })
            )
        );

        Func<NetworkSetup, NetworkSetup>[] changes =
        [
            setup => setup with { UsesSteps = !setup.UsesSteps },
            setup => setup with { ScreensInputs = clipped.Columns.Length >= FewestInputsToScreen },
            setup => setup with { Linear = exponential ?? clipped },
            setup => setup with { Linear = best, AddsToLinear = true },
        ];
        NetworkTrial[] changed = trials.Run([
            .. changes.Select(change => change(plain.Setup)),
            .. Neighbours(plain.Setup),
        ]);
        int[] confirmed =
        [
            .. Enumerable.Range(0, changes.Length).Where(change => Confirms(changed[change].Scores, plain.Scores)),
        ];
        if (confirmed.Length == 0)
            return Descend(plain);

        NetworkSetup combined = confirmed.Aggregate(plain.Setup, (setup, change) => changes[change](setup));
        NetworkTrial other = Descend(
            Best(trials.Run([.. confirmed.Select(change => changed[change].Setup), combined]))
        );
        return Best([.. changed[changes.Length..], other]);
    }

    /// <summary>Atoms read only a few of the columns of wide sparse rows, so they can only add to the linear model.</summary>
    public NetworkTrial RunOnSparseRows(LinearFit linear)
    {
        double[] strengths = givenStrength is double given ? [given] : Array.ConvertAll(FirstPowers[1..], StrengthAt);
        NetworkTrial first = Best(
            trials.Run([
                .. strengths.Select(strength => new NetworkSetup(linear, strength)
                {
                    AddsToLinear = true,
                    ScreensInputs = true,
                }),
            ])
        );
        return first.Scores.Beats(linear.Scores, ConfirmingErrors) ? Descend(first) : first;
    }

    /// <summary>Where a few rows hold most of the error, as at a sharp step, even a halving is under two standard errors.</summary>
    private static bool Confirms(HeldOutScores changed, HeldOutScores plain) =>
        changed.Beats(plain, 2 * changed.Error < plain.Error ? 0 : ConfirmingErrors);

    private static double StrengthAt(int power) => Math.Pow(StrengthRatio, power);

    private static NetworkTrial Best(NetworkTrial[] candidates) => candidates.MinBy(trial => trial.Scores.Error)!;

    private NetworkSetup[] Neighbours(NetworkSetup setup)
    {
        int power = (int)Math.Round(Math.Log(setup.Strength, StrengthRatio));
        int[] powers = givenStrength is null ? [power - 1, power + 1] : [];
        return
        [
            .. powers
                .Where(next => next is >= LowestPower and <= HighestPower)
                .Select(next => setup with { Strength = StrengthAt(next) }),
        ];
    }

    private NetworkTrial Descend(NetworkTrial trial)
    {
        NetworkTrial best = Best(trials.Run([trial.Setup, .. Neighbours(trial.Setup)]));
        return best == trial ? trial : Descend(best);
    }
}
