namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// One thread's amounts of a row, by weighted non-negative least squares (Lawson and Hanson 1974). The time follows the row's non-zeros.
/// </summary>
internal sealed class AmountSolver
{
    /// <summary>A component enters if its gradient passes this fraction of the row's norm.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>Keeps components that depend on each other from having endless amounts.</summary>
    private const double Ridge = 1e-10;

    private readonly UnmixingTables _tables;
    private readonly int _count;
    private readonly int _order;
    private readonly SmallSystem _system;
    private readonly List<int> _active = [];
    private readonly double[] _solution;
    private readonly Products _weighted;
    private readonly Products _plain;

    public AmountSolver(ComponentModel model)
    {
        _tables = model.Tables;
        (_count, _order) = (model.Components.Length, _tables.Order);
        _system = new SmallSystem(_order);
        _solution = new double[_order];
        (_weighted, _plain) = (new Products(_order), new Products(_order));
    }

    /// <summary>Returns the root mean square residual. It is NaN, as the amounts are, for a row with an infinity or with no value.</summary>
    /// <param name="columns">Empty if the values are the whole row.</param>
    /// <param name="values">NaN is a missing value.</param>
    /// <param name="amounts">Receives one for each component.</param>
    [MethodImpl(Simd.Hot)]
    public float Solve(ReadOnlySpan<int> columns, ReadOnlySpan<float> values, Span<float> amounts)
    {
        _weighted.Reset(_tables.WeightedGram);
        _plain.Reset(_tables.PlainGram);
        for (int i = 0; i < values.Length; i++)
        {
            int column = columns.IsEmpty ? i : columns[i];
            _weighted.Add(_tables.Entries(column), values[i], _tables.SquaredWeights[column]);
            _plain.Add(_tables.Entries(column), values[i], weight: 1);
        }

        int observed = _tables.SquaredWeights.Length - values.Count(float.NaN);
        if (observed == 0 || !double.IsFinite(_plain.Energy))
        {
            amounts.Fill(float.NaN);
            return float.NaN;
        }

        Minimise();
        for (int component = 0; component < _count; component++)
            amounts[component] = (float)(_solution[component] / _tables.Norms[component]);
        double error =
            _plain.Energy
            - Enumerable.Range(0, _order).Sum(i => _solution[i] * (_plain.Side[i] + _plain.Gradient(i, _solution)));
        return (float)Math.Sqrt(Math.Max(error, 0) / observed);
    }

    private void Minimise()
    {
        // The baseline's terms come last, and may have either sign.
        Array.Clear(_solution);
        _active.Clear();
        _active.AddRange(Enumerable.Range(_count, _order - _count));
        SolveActive();
        for (int step = 0; step < 3 * _count; step++)
        {
            (int best, double steepest) = (-1, Tolerance * Math.Sqrt(_weighted.Energy));
            for (int component = 0; component < _count; component++)
            {
                double gradient = _solution[component] > 0 ? 0 : _weighted.Gradient(component, _solution);
                (best, steepest) = gradient > steepest ? (component, gradient) : (best, steepest);
            }

            if (best < 0)
                return;

            _active.Add(best);
            while (!SolveActive()) { }
        }
    }

    /// <summary>Moves towards the least-squares solution of the active terms. Returns false if an amount reached zero first, and left.</summary>
    private bool SolveActive()
    {
        _system.Order = _active.Count;
        for (int i = 0; i < _active.Count; i++)
        {
            for (int j = 0; j <= i; j++)
                _system.LowerRow(i)[j] = _weighted.Gram[_active[i] * _order + _active[j]] + (i == j ? Ridge : 0);
            _system.Side[i] = _weighted.Side[_active[i]];
        }

        _system.SolveForward();
        _system.SolveBackward();
        (int leaving, double fraction) = (-1, 1.0);
        for (int i = 0; i < _active.Count; i++)
        {
            double current = _solution[_active[i]];
            if (_active[i] < _count && _system.Side[i] < 0 && current / (current - _system.Side[i]) < fraction)
                (leaving, fraction) = (_active[i], current / (current - _system.Side[i]));
        }

        for (int i = 0; i < _active.Count; i++)
            _solution[_active[i]] =
                _active[i] == leaving ? 0 : double.Lerp(_solution[_active[i]], _system.Side[i], fraction);
        return !_active.Remove(leaving);
    }

    /// <summary>The products of the terms with each other and with the row, over the row's observed columns.</summary>
    private sealed class Products(int order)
    {
        public double[] Gram { get; } = new double[order * order];

        public double[] Side { get; } = new double[order];

        public double Energy { get; private set; }

        public void Reset(double[] wholeGram)
        {
            wholeGram.CopyTo(Gram, 0);
            Array.Clear(Side);
            Energy = 0;
        }

        [MethodImpl(Simd.Inline)]
        public void Add(ReadOnlySpan<double> entries, float value, double weight)
        {
            if (float.IsNaN(value))
            {
                for (int i = 0; i < order; i++)
                    Vectors.AddScaled(entries, -weight * entries[i], Gram.AsSpan(i * order, order));
                return;
            }

            Vectors.AddScaled(entries, weight * value, Side.AsSpan());
            Energy += weight * value * value;
        }

        public double Gradient(int term, double[] solution) =>
            Side[term] - Vectors.Dot<double>(Gram.AsSpan(term * order, order), solution);
    }
}
