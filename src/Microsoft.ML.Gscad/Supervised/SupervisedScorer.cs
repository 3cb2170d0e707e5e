namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One thread's use of a supervised model. It allocates nothing for a row.</summary>
internal sealed class SupervisedScorer(SupervisedModel model)
{
    /// <summary>A sparse row is scored from its own values if the model has this many times as many inputs.</summary>
    private const int InputsPerSparseValue = 16;

    private readonly InputColumn[] _columns = model.Columns;
    private readonly PackedMatrix _packed = model.Packed;
    private readonly int _scoreCount = model.ScoreCount;
    private readonly float[] _standardised = new float[Math.Max(model.Columns.Length, 1)];
    private readonly float[] _slopes = new float[model.Columns.Length];
    private readonly float[] _units = new float[model.Packed.PaddedCount];

    private readonly int[] _changed = new int[model.Columns.Length];

    /// <summary>The used columns of the row that is being explained, standardised.</summary>
    private ReadOnlySpan<float> Standardised => _standardised.AsSpan(0, _columns.Length);

    /// <summary>The loaded row's non-negative code.</summary>
    public ReadOnlySpan<float> Activations => _units.AsSpan(_scoreCount, model.AtomCount);

    /// <summary>The part of each score that is linear in the standardised columns.</summary>
    public ReadOnlySpan<float> LinearParts => _units.AsSpan(0, _scoreCount);

    /// <summary>Row after row, before any exponential or softmax.</summary>
    public static float[] RawScores(SupervisedModel model, LabelledRow[] rows)
    {
        var scorer = new SupervisedScorer(model);
        float[] scores = new float[rows.Length * model.ScoreCount];
        for (int row = 0; row < rows.Length; row++)
        {
            scorer.Load(rows[row].Values, rows[row].Slots);
            for (int score = 0; score < model.ScoreCount; score++)
                scores[row * model.ScoreCount + score] = scorer.RawScore(score);
        }

        return scores;
    }

    /// <param name="values">All the values of a dense row, or the explicit ones of a sparse row.</param>
    /// <param name="slots">The slots of a sparse row's values.</param>
    [MethodImpl(Simd.Hot)]
    public void Load(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        if (_columns.Length > InputColumns.MostDenseColumns && InputsPerSparseValue * values.Length < _columns.Length)
            LoadChanges(values, slots);
        else
            LoadAll(values, slots);
    }

    /// <summary>Like <see cref="Load"/>, and the row can then be explained.</summary>
    [MethodImpl(Simd.Hot)]
    public void LoadAll(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        bool isDense = values.Length == model.Length;
        for (int i = 0, next = 0; i < _columns.Length; i++)
        {
            ref readonly InputColumn column = ref _columns[i];
            while (!isDense && next < slots.Length && slots[next] < column.Slot)
                next++;
            float value =
                isDense ? values[column.Slot]
                : next < slots.Length && slots[next] == column.Slot ? values[next]
                : 0;
            _standardised[i] = column.Standardise(value);
        }

        _packed.Correlate(_standardised, _units);
        Activate();
    }

    /// <summary>One score of the loaded row: a predicted value in the label's units, or the logit of a class.</summary>
    [MethodImpl(Simd.Inline)]
    public float Score(int score) => model.Targets.ToValue(RawScore(score));

    /// <summary>
    /// Shares out the difference between the loaded row's score and that of an average row among the used slots. An atom's change
    /// is divided in proportion to the columns' terms in it (the rescale rule of Shrikumar et al. 2017), so the parts add up exactly.
    /// </summary>
    public void Explain(int score, Span<float> contributions)
    {
        model.EntriesOf(score).CopyTo(_slopes);
        for (int atom = 0; atom < model.AtomCount; atom++)
        {
            ReadOnlySpan<float> entries = model.EntriesOf(_scoreCount + atom);
            float inputChange = Vectors.Dot(entries, Standardised);
            float outputChange = Activations[atom] - Math.Max(model.Biases[_scoreCount + atom], 0);
            float slope = inputChange != 0 ? Math.Clamp(outputChange / inputChange, 0, 1) : 0;
            Vectors.AddScaled(entries, slope * model.OutputsOf(score)[atom], _slopes);
        }

        // An exponential's change is shared out in the same way.
        double scale = model.Targets.IsExponential
            ? ValuePerScore(Vectors.Dot(_slopes, Standardised), score)
            : model.Targets.Scale;
        contributions.Clear();
        for (int i = 0, place = 0; i < _columns.Length; i++)
        {
            if (i > 0 && _columns[i].Slot != _columns[i - 1].Slot)
                place++;
            contributions[place] += (float)(scale * _slopes[i] * _standardised[i]);
        }
    }

    private double ValuePerScore(float change, int score) =>
        change == 0 ? 0 : ((double)Score(score) - model.Targets.ToValue(RawScore(score) - change)) / change;

    [MethodImpl(Simd.Inline)]
    private float RawScore(int score) => _units[score] + Vectors.Dot(Activations, model.OutputsOf(score));

    [MethodImpl(Simd.Hot)]
    private void LoadChanges(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        (Standardiser standardiser, float[] unitsOfZeros) = model.ForSparseRows;
        int count = standardiser.WriteChanges(values, slots, _changed, _standardised);
        for (int unit = 0; unit < unitsOfZeros.Length; unit++)
        {
            ReadOnlySpan<float> entries = model.EntriesOf(unit);
            float sum = unitsOfZeros[unit];
            for (int i = 0; i < count; i++)
                sum += entries[_changed[i]] * _standardised[i];
            _units[unit] = sum;
        }

        Activate();
    }

    [MethodImpl(Simd.Inline)]
    private void Activate()
    {
        float[] biases = model.Biases;
        for (int unit = 0; unit < biases.Length; unit++)
            _units[unit] =
                unit < _scoreCount ? _units[unit] + biases[unit] : float.MaxNative(_units[unit] + biases[unit], 0);
    }
}
