using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>From the rows of a mixture to its components, and their number.</summary>
internal static class ComponentsRecipe
{
    public static ComponentModel Learn(MixtureSample sample, UnmixingPlan plan)
    {
        ((MixtureSpectrum spectrum, _, double[] scales), MixtureMatrix rows) = BalancedRows.Of(
            sample.Rows,
            plan.Count,
            plan.Workers
        );

        // A known component that the rows lack would only tilt the others towards itself.
        float[][] known = Array.ConvertAll(plan.Known, component => sample.Narrowed(component.Values, scales));
        float[][] present = Array.FindAll(known, component => plan.Count == known.Length || spectrum.Holds(component));
        var search = new ComponentSearch(
            spectrum,
            RowMatrix.Of([.. present.SelectMany(component => component)], rows.Columns),
            plan
        );
        Factorisation fit = search.Run(spectrum.Rows, plan.Count - known.Length + present.Length);
        double[] repeatability = [.. known.Select(_ => 1.0), .. Repeatability.Of(fit, search).Skip(present.Length)];

        IEnumerable<float[]> learned = Enumerable
            .Range(present.Length, fit.Count - present.Length)
            .Select(i => sample.Widened(fit.Components.Row(i), scales));
        float[][] found = [.. plan.Known.Select(component => component.Values), .. learned];
        float[] weights = sample.WeightsOf(scales);
        (double[] factors, int[] order) = ComponentUnits.Of(
            new ComponentModel(found, weights, plan.BaselineDegree),
            rows,
            sample.Columns,
            plan
        );
        float[][] components = Array.ConvertAll(order, i =>
            Array.ConvertAll(found[i], entry => (float)(entry * factors[i]))
        );
        string[] names =
        [
            .. order.Select((_, place) => place < known.Length ? plan.Known[place].Name : $"Component{place + 1}"),
        ];

        GscadComponentsSummary summary = new MixtureAssessment(sample, spectrum, fit).Summary(
            Array.ConvertAll(order, i => repeatability[i]),
            names,
            plan.Count is not null
        );
        return new ComponentModel(components, weights, plan.BaselineDegree)
        {
            Names = names,
            SumsToOne = plan.SumsToOne,
            Summary = summary,
        };
    }

    /// <summary>The components of dense rows, within the options' bounds on the size. Null unless the rows are a mixture of several.</summary>
    public static float[][]? TryLearn(TrainingSample rows, GscadLearningOptions options)
    {
        var plan = new UnmixingPlan(options.Seed ?? 0, options.Workers);
        var sample = MixtureSample.Read(
            Enumerable.Range(0, rows.Count).Select(row => SparseRow.Of([], rows.Row(row), keepsMissing: true)),
            rows.SignalLength,
            plan,
            "The data"
        );
        ComponentModel model = Learn(sample, plan);
        int count = model.Components.Length;
        bool isMixture =
            count > 1
            && count < rows.SignalLength
            && !model.Summary!.FitWarnings.Any(warning => warning.Kind == WarningKind.NoMixture);
        if (!isMixture)
            return null;

        // A size that the rows clearly contradict is left to the search for sparse codes, which says so.
        int allowed = Math.Clamp(
            count,
            options.MinimumAtomCount,
            Math.Max(options.MaximumAtomCount ?? options.InitialAtomCount ?? count, options.MinimumAtomCount)
        );
        bool isSure = !model.Summary!.FitWarnings.Any(warning => warning.Kind == WarningKind.UncertainCount);
        return allowed == count ? model.Components
            : isSure || allowed > 2 * count ? null
            : Learn(sample, plan with { Count = allowed }).Components;
    }
}
