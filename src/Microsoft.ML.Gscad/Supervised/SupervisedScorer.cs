namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One thread's use of a supervised model. It allocates nothing for a row.</summary>
internal sealed class SupervisedScorer(SupervisedModel model)
{
    private readonly InputColumn[] _columns = model.Columns;
    private readonly PackedMatrix _packed = model.Packed;
    private readonly int _scoreCount = model.ScoreCount;
    private readonly float[] _standardised = new float[Math.Max(model.Columns.Length, 1)];
    private readonly float[] _slopes = new float[model.Columns.Length];
    private readonly float[] _units = new float[model.Packed.PaddedCount];

    /// <summary>The used columns of the loaded row, standardised.</summary>
    public ReadOnlySpan<float> Standardised => _standardised.AsSpan(0, _columns.Length);

    /// <summary>The loaded row's non-negative code.</summary>
    public ReadOnlySpan<float> Activations => _units.AsSpan(_scoreCount, model.AtomCount);

    /// <summary>The part of each score that is linear in the standardised columns.</summary>
    public ReadOnlySpan<float> LinearParts => _units.AsSpan(0, _scoreCount);

    /// <param name="values">All the values of a dense row, or the explicit ones of a sparse row.</param>
    /// <param name="slots">The slots of a sparse row's values.</param>
    [MethodImpl(Simd.Hot)]
    public void Load(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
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
        float[] biases = model.Biases;
        for (int unit = 0; unit < biases.Length; unit++)
            _units[unit] =
                unit < _scoreCount ? _units[unit] + biases[unit] : float.MaxNative(_units[unit] + biases[unit], 0);
    }

    /// <summary>One score of the loaded row: a predicted value in the label's units, or the logit of a class.</summary>
    [MethodImpl(Simd.Inline)]
    public float Score(int score) =>
        (float)(
            model.Targets.Centre
            + model.Targets.Scale * (_units[score] + Vectors.Dot(Activations, model.OutputsOf(score)))
        );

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

        contributions.Clear();
        for (int i = 0, place = 0; i < _columns.Length; i++)
        {
            if (i > 0 && _columns[i].Slot != _columns[i - 1].Slot)
                place++;
            contributions[place] += (float)(model.Targets.Scale * _slopes[i] * _standardised[i]);
        }
    }
}
