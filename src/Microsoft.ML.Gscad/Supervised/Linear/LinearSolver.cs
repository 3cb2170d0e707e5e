namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// Minimises the rows' loss plus a ridge penalty by L-BFGS. Scores are linear in a step's length, so the line search needs no product
/// with the inputs, which a general minimiser could not know. Each solution starts from the last.
/// </summary>
internal sealed class LinearSolver
{
    private const int MostIterations = 80;
    private const int RememberedSteps = 8;
    private const int MostLineSteps = 12;

    /// <summary>A step that would gain fewer nats than this ends the search.</summary>
    private const double NegligibleGain = 0.01;

    /// <summary>A line search ends once the slope along the line has fallen to this fraction.</summary>
    private const double FlatEnoughFraction = 0.5;

    private readonly ILinearInputs _inputs;
    private readonly Targets _targets;
    private readonly float[] _rowWeights;
    private readonly float[] _totals;

    // A row for each score, and a column for each row of data.
    private readonly RowMatrix _wanted;
    private readonly RowMatrix _scores;
    private readonly RowMatrix _change;
    private readonly RowMatrix _slopes;

    /// <summary>A row for each score, and a column for each input.</summary>
    private readonly RowMatrix _byInput;

    /// <summary>For each score, its weights and then its bias.</summary>
    private readonly float[] _parameters;

    public LinearSolver(ILinearInputs inputs, LabelledRow[] rows, Targets targets)
    {
        (_inputs, _targets) = (inputs, targets);
        double meanWeight = rows.Average(row => (double)row.Weight);
        _rowWeights = Array.ConvertAll(rows, row => (float)(row.Weight / meanWeight));
        _totals = new float[rows.Length];
        RowMatrix ByRow() => new(targets.ScoreCount, rows.Length);
        (_wanted, _scores, _change, _slopes) = (ByRow(), ByRow(), ByRow(), ByRow());
        _byInput = new RowMatrix(targets.ScoreCount, inputs.Energies.Length);
        _parameters = new float[targets.ScoreCount * (InputCount + 1)];
        float[] biases = targets.ConstantScores(rows);
        for (int score = 0; score < targets.ScoreCount; score++)
        {
            Of(_parameters, score)[^1] = biases[score];
            _scores.Row(score).Fill(biases[score]);
            for (int row = 0; row < rows.Length; row++)
                _wanted.Row(score)[row] = targets.Wanted(rows[row].Label, score);
        }
    }

    private int InputCount => _byInput.Columns;

    public (float[] Entries, float Bias) Solution(int score) =>
        _inputs.Restate(Of(_parameters, score)[..^1], Of(_parameters, score)[^1]);

    public void Solve(float penalty, Workers workers)
    {
        float[] penalties =
        [
            .. Enumerable.Range(0, _parameters.Length).Select(i => i % (InputCount + 1) < InputCount ? penalty : 0),
        ];
        var history = new StepHistory(InverseCurvatures(penalty, out double curvature), RememberedSteps);
        WriteSlopes(length: 0);
        float[] gradient = Gradient(penalties);
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            workers.ThrowIfCancelled();
            float[] step = history.Step(gradient);
            double slope = Vectors.Dot<float>(gradient, step);

            // The loss is in nats once it is divided by the dispersion, which for a squared error is the variance of the noise.
            double dispersion = _targets.Kind == LabelKind.Value ? _slopes.Energy() / curvature : 1;
            if (!(-slope > NegligibleGain * dispersion) || SearchLine(step, slope, penalties) is not float length)
                return;

            TensorPrimitives.Multiply(step, length, step);
            Vectors.AddScaled<float>(step, 1, _parameters);
            Vectors.AddScaled<float>(All(_change), length, All(_scores));
            float[] next = Gradient(penalties);
            history.Add(step, gradient, next);
            gradient = next;
        }
    }

    private static Span<float> All(RowMatrix matrix) => matrix.PaddedRows(0, matrix.Rows);

    private Span<float> Of(float[] parameters, int score) =>
        parameters.AsSpan(score * (InputCount + 1), InputCount + 1);

    /// <summary>Of the Hessian's diagonal, if every row had the mean curvature. For a squared error on rotated inputs, that is exact.</summary>
    private float[] InverseCurvatures(float penalty, out double total)
    {
        const double LeastCurvature = 1e-3;
        All(_scores).CopyTo(All(_slopes));
        _targets.ToPredictions(_slopes, _totals);
        float[] inverses = new float[_parameters.Length];
        total = 0;
        for (int score = 0; score < _targets.ScoreCount; score++)
        {
            double sum = LeastCurvature;
            ReadOnlySpan<float> predicted = _slopes.Row(score);
            for (int row = 0; row < predicted.Length; row++)
                sum += _rowWeights[row] * _targets.Curvature(predicted[row]);

            Span<float> own = Of(inverses, score);
            for (int input = 0; input < InputCount; input++)
                own[input] = (float)(1 / (sum / predicted.Length * _inputs.Energies[input] + penalty));
            own[^1] = (float)(1 / sum);
            total += sum;
        }

        return inverses;
    }

    /// <summary>The loss's derivatives in the scores, that far along the line. Returns its derivative along the line.</summary>
    [MethodImpl(Simd.Hot)]
    private double WriteSlopes(float length)
    {
        TensorPrimitives.MultiplyAdd(All(_change), length, All(_scores), All(_slopes));
        _targets.ToPredictions(_slopes, _totals);
        double alongLine = 0;
        for (int score = 0; score < _targets.ScoreCount; score++)
        {
            Span<float> slopes = _slopes.Row(score);
            Vectors.AddScaled<float>(_wanted.Row(score), -1, slopes);
            TensorPrimitives.Multiply(slopes, _rowWeights, slopes);
            _slopes.PaddedRow(score)[slopes.Length..].Clear();
            alongLine += Vectors.Dot<float>(slopes, _change.Row(score));
        }

        return alongLine;
    }

    private float[] Gradient(float[] penalties)
    {
        _inputs.Correlate(_slopes, _byInput);
        float[] gradient = new float[_parameters.Length];
        for (int score = 0; score < _targets.ScoreCount; score++)
        {
            _byInput.Row(score).CopyTo(Of(gradient, score));
            Of(gradient, score)[^1] = TensorPrimitives.Sum(_slopes.Row(score));
        }

        TensorPrimitives.MultiplyAdd(_parameters, penalties, gradient, gradient);
        return gradient;
    }

    /// <summary>The loss is convex, so the sign of its slope brackets the best length. Null if rounding hides it.</summary>
    private float? SearchLine(float[] step, double firstSlope, float[] penalties)
    {
        for (int score = 0; score < _targets.ScoreCount; score++)
            Of(step, score)[..^1].CopyTo(_byInput.Row(score));
        _inputs.Score(_byInput, _change);
        for (int score = 0; score < _targets.ScoreCount; score++)
            TensorPrimitives.Add(_change.Row(score), Of(step, score)[^1], _change.Row(score));

        float[] penalised = new float[step.Length];
        TensorPrimitives.Multiply(step, penalties, penalised);
        (double atStart, double perLength) = (
            Vectors.Dot<float>(penalised, _parameters),
            Vectors.Dot<float>(penalised, step)
        );

        const float Growth = 4;
        (float low, float high, float length) = (0, float.PositiveInfinity, 1);
        for (int attempt = 0; attempt < MostLineSteps; attempt++)
        {
            double slope = WriteSlopes(length) + atStart + length * perLength;
            if (Math.Abs(slope) <= FlatEnoughFraction * -firstSlope)
                return length;

            (low, high) = slope < 0 ? (length, high) : (low, length);
            length =
                low == 0 ? high / Growth
                : float.IsFinite(high) ? MathF.Sqrt(low * high)
                : low * Growth;
        }

        WriteSlopes(low);
        return low > 0 ? low : null;
    }
}
