using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Learns one channel's filters: a pruned dictionary of whitened windows at each of several scales.</summary>
internal sealed class SeriesFeatureRecipe
{
    private const int SampleCapacity = 1 << 18;

    /// <summary>A longer series is learned from in parts, which bounds the widest scale.</summary>
    private const int LongestStretch = 1 << 14;

    private const int MostScales = 12;
    private const int MostAtomsPerScale = 48;
    private const int WindowsPerScale = 4096;

    /// <summary>A tight budget goes to fewer scales before any has fewer atoms than this.</summary>
    private const int UsefulAtomsPerScale = 4;

    /// <summary>This much of a whitened window's length counts as noise: a classifier needs shapes, not an exact fit.</summary>
    private const double UnexplainedFraction = 0.15;

    /// <summary>Far lower than for images: the fine detail of a smooth series is weak, and tells its class.</summary>
    private const double SpectrumFloorFraction = 0.01;

    private readonly float[][] _stretches;
    private readonly float[][] _prepared;
    private readonly SeriesLearningOptions _options;

    /// <param name="stretches">From <see cref="NewSample"/>; at least one.</param>
    /// <param name="options">Validated.</param>
    public SeriesFeatureRecipe(float[][] stretches, SeriesLearningOptions options)
    {
        _stretches = stretches;
        _prepared = Array.ConvertAll(stretches, stretch => ResponsePooler.Prepare([.. stretch], out _).ToArray());
        _options = options;
    }

    public static SeriesSample NewSample(SeriesLearningOptions options) =>
        new(SampleCapacity, LongestStretch, options.Seed ?? 0);

    /// <param name="mostFeatures">Room for one filter and the mean, at least.</param>
    /// <param name="replaceAtoms">Lets a benchmark replace the learned atoms, for an ablation.</param>
    public ChannelFeatures Learn(int mostFeatures, Func<SparseDictionary, SparseDictionary>? replaceAtoms = null)
    {
        int mostFilters = (mostFeatures - 1) / FilterBank.FeaturesPerFilter;
        int[] dilations = Dilations(Math.Clamp(mostFilters / UsefulAtomsPerScale, 1, MostScales));
        int mostAtoms = Math.Min(mostFilters / dilations.Length, MostAtomsPerScale);
        FilterBank[] banks = Array.ConvertAll(dilations, dilation => LearnBank(dilation, mostAtoms, replaceAtoms));
        return ChannelFeatures.Standardising(banks, _stretches, _options);
    }

    /// <summary>The weights that give a plain window's product with an atom, once the window is centred and whitened.</summary>
    private static RowMatrix Filters(SparseDictionary atoms, PatchWhitener whitener)
    {
        RowMatrix filters = RowMatrix
            .Of(atoms.Values, FilterBank.Taps)
            .Times(RowMatrix.Of(whitener.Matrix, FilterBank.Taps), Workers.Single);
        for (int filter = 0; filter < filters.Rows; filter++)
        {
            Span<float> weights = filters.Row(filter);
            TensorPrimitives.Subtract(weights, TensorPrimitives.Average<float>(weights), weights);
            Vectors.Normalize(weights);
        }

        return filters;
    }

    /// <summary>Scales the filters to the windows, and puts a threshold in the middle of each equal part of their responses.</summary>
    private static FilterBank Calibrated(int dilation, RowMatrix filters, float[] windows)
    {
        RowMatrix responses = filters.Times(RowMatrix.Of(windows, FilterBank.Taps).Transposed(), Workers.Single);
        List<float> thresholds = [];
        for (int filter = 0; filter < responses.Rows; filter++)
        {
            Span<float> sorted = responses.Row(filter);
            sorted.Sort();
            float deviation = (float)(Vectors.Norm(sorted) / Math.Sqrt(sorted.Length));
            deviation = float.IsNormal(deviation) ? deviation : 1;
            TensorPrimitives.Divide(filters.Row(filter), deviation, filters.Row(filter));
            for (int part = 0; part < FilterBank.ThresholdCount; part++)
            {
                float quantile = sorted[(int)((part + 0.5) * sorted.Length / FilterBank.ThresholdCount)];
                thresholds.Add(quantile / deviation + FilterBank.LeastResponse);
            }
        }

        return new FilterBank(dilation, filters.ToArray(), [.. thresholds]);
    }

    /// <summary>In even ratios, up to the one whose window spans a typical series.</summary>
    private int[] Dilations(int mostScales)
    {
        int typicalLength = _prepared.Select(series => series.Length).Order().ElementAt(_prepared.Length / 2);
        double widest = Math.Max((typicalLength - 1.0) / (FilterBank.Taps - 1), 1);
        return
        [
            .. Enumerable
                .Range(0, mostScales)
                .Select(scale => (int)Math.Pow(widest, scale / Math.Max(mostScales - 1.0, 1)))
                .Distinct(),
        ];
    }

    private FilterBank LearnBank(int dilation, int mostAtoms, Func<SparseDictionary, SparseDictionary>? replaceAtoms)
    {
        float[] windows = SampleWindows(dilation);
        float[] whitened = [.. windows];
        var whitener = PatchWhitener.Fit(whitened, FilterBank.Taps, SpectrumFloorFraction);
        whitener.Apply(whitened, scratch: new float[whitened.Length / FilterBank.Taps * Simd.Pad(FilterBank.Taps)]);

        GscadLearningOptions learning = _options.ForWindows(UnexplainedFraction / Math.Sqrt(FilterBank.Taps));
        learning.InitialAtomCount = mostAtoms;
        learning.Start = GscadStart.SampledSignals;
        learning.Centering = GscadCentering.None;

        RuleFactory rule = PatchRule.Factory(PatchSchedule.Thorough);
        SparseDictionary atoms = DictionaryLearner.Learn(whitened, FilterBank.Taps, learning, rule).Dictionary;
        return Calibrated(dilation, Filters(replaceAtoms?.Invoke(atoms) ?? atoms, whitener), windows);
    }

    private float[] SampleWindows(int dilation)
    {
        int[] lengths = Array.ConvertAll(_prepared, series => series.Length);
        return
        [
            .. from position in WindowPositions.Sample(lengths, WindowsPerScale, (_options.Seed ?? 0) + dilation)
            let series = _prepared[position.Stretch]
            from tap in Enumerable.Range(0, FilterBank.Taps)
            let time = FilterBank.TapTime(position.Start, tap, dilation)
            select time >= 0 && time < series.Length ? series[time] : 0,
        ];
    }
}
