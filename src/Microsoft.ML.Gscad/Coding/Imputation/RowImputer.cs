using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's imputation of missing values. Every other value is copied bit for bit.</summary>
internal sealed class RowImputer(CodingModel model)
{
    private readonly float[] _observed = new float[model.Dictionary.SignalLength];
    private readonly float[] _estimate = new float[model.Dictionary.SignalLength];
    private readonly List<int> _missing = [];
    private readonly bool _needsVariances = model.Imputer?.Mixtures?.NeedsVariances ?? false;
    private readonly double[] _uncertainties = new double[model.Dictionary.SignalLength];
    private ConditionalMixture? _conditional;
    private RowCoder? _coder;

    public void Impute(ReadOnlySpan<float> signal, Span<float> destination)
    {
        signal.CopyTo(destination);
        if (!TensorPrimitives.IsNaNAny(signal))
            return;

        _missing.Clear();
        Array.Clear(_uncertainties);
        for (int column = 0; column < signal.Length; column++)
        {
            if (float.IsNaN(signal[column]))
                _missing.Add(column);
        }

        foreach (IGrouping<int, int> group in _missing.GroupBy(column => model.Imputer?.Groups?.GroupOf[column] ?? 0))
        {
            Estimate(signal, group);
            foreach (int column in group)
                destination[column] = InRange(_estimate[column], column);
        }

        model.Imputer?.Mixtures?.Relations?.Enforce(
            destination,
            CollectionsMarshal.AsSpan(_missing),
            _uncertainties,
            model.Imputer
        );
    }

    /// <summary>The likeliest code for a missing value that can only be one of them. Null for a model with no Gaussian mixtures.</summary>
    /// <param name="signal">The row.</param>
    /// <param name="column">The missing value's.</param>
    /// <param name="codes">The values that it can have.</param>
    /// <returns>A place among the codes.</returns>
    public int? LikeliestCode(ReadOnlySpan<float> signal, int column, double[] codes)
    {
        if (model.Imputer?.Mixtures is not MixtureModel mixtures || mixtures.Columns[column].Scale == 0)
            return null;

        Observe(signal, column);
        ConditionalMixture conditional = Conditioned(mixtures, withVariances: true);
        return codes
            .Index()
            .MaxBy(code => conditional.Density(column, mixtures.Columns[column].Standardise(code.Item)))
            .Index;
    }

    private float InRange(float estimate, int column)
    {
        if (model.Imputer is not Imputer imputer)
            return estimate;

        float known = float.IsNaN(estimate) ? imputer.Means[column] : estimate;
        return Math.Clamp(known, imputer.Lowest[column], imputer.Highest[column]);
    }

    /// <summary>Keeps the values that say something of a column. An infinity does not.</summary>
    private void Observe(ReadOnlySpan<float> signal, int target)
    {
        ColumnGroups? groups = model.Imputer?.Groups;
        for (int column = 0; column < signal.Length; column++)
        {
            bool isUseful = float.IsFinite(signal[column]) && groups?.AreApart(target, column) != true;
            _observed[column] = isUseful ? signal[column] : float.NaN;
        }
    }

    /// <summary>For missing columns of one group. An estimate is NaN where the row says nothing of it.</summary>
    private void Estimate(ReadOnlySpan<float> signal, IEnumerable<int> columns)
    {
        Observe(signal, columns.First());
        if (model.Imputer is not { Mixtures: MixtureModel mixtures } imputer)
        {
            _coder ??= new RowCoder(model);
            _coder.EstimateMissing(_observed, _estimate);
            if (model.Imputer is not null)
                TensorPrimitives.Lerp<float>(model.Imputer.Means, _estimate, model.Imputer.Weights, _estimate);
            return;
        }

        // The mixtures' own mean is only near the column's, but a model from before format 4 keeps its outputs.
        if (imputer.ImputesDenoised && TensorPrimitives.IsNaNAll<float>(_observed))
        {
            Array.Fill(_estimate, float.NaN);
            return;
        }

        ConditionalMixture conditional = Conditioned(mixtures, _needsVariances);
        foreach (int column in columns)
        {
            double variance = _needsVariances ? conditional.Variance(column) : 0;
            _estimate[column] = (float)
                mixtures
                    .Columns[column]
                    .MeanOf(conditional.Mean(column), variance, imputer.Means[column], imputer.Weights[column]);
            _uncertainties[column] = mixtures.Columns[column].DeviationOf(variance, _estimate[column]);
        }
    }

    private ConditionalMixture Conditioned(MixtureModel mixtures, bool withVariances)
    {
        for (int column = 0; column < _observed.Length; column++)
            _observed[column] = mixtures.Columns[column].Standardise(_observed[column]);
        _conditional ??= new ConditionalMixture(_observed.Length, mixtures.Mixtures);
        _conditional.Condition(_observed, withVariances);
        return _conditional;
    }
}
