using System.Numerics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// Adam, followed by the proximal step of the GSCAD penalty on each unit's entries. All the entries of a unit share one step size,
/// so that the proximal step is the paper's own. An atom that the penalty makes zero is removed.
/// </summary>
internal sealed class ProximalAdam(Network network, ProximalStep shrink)
{
    private const float GradientMemory = 0.9f;
    private const float SquareMemory = 0.99f;

    /// <summary>Keeps a step finite where the gradient vanishes, and keeps the averages from becoming slow denormals.</summary>
    private const float SmallestSquare = 1e-14f;
    private const float SmallestGradient = 1e-20f;

    /// <summary>The paper bounds an atom's entries too. Without a bound, they could grow past the penalty's reach while the output weights shrink.</summary>
    private const float LargestEntry = 3;

    private readonly Network _means = network.Zeros();

    /// <summary>The first entry of each unit holds the mean square of all its entries' gradients.</summary>
    private readonly Network _squares = network.Zeros();

    /// <summary>1 where an entry is held at zero; null while none is.</summary>
    private Network? _frozen;
    private int _steps;

    public Network Gradient { get; } = network.Zeros();

    /// <summary>From now on, the entries that are zero stay zero.</summary>
    public void FreezeZeros()
    {
        _frozen = network.Zeros();
        for (int unit = 0; unit < network.UnitCount; unit++)
        {
            for (int column = 0; column < network.Entries.Columns; column++)
                _frozen.Entries.Row(unit)[column] = network.Entries.Row(unit)[column] == 0 ? 1 : 0;
        }
    }

    /// <param name="rate">The learning rate.</param>
    /// <param name="decay">The weight of half the squared output weights in the objective.</param>
    /// <param name="penaltyWeight">The weight of the GSCAD penalty in the objective.</param>
    [MethodImpl(Simd.Hot)]
    public void Step(float rate, float decay, float penaltyWeight)
    {
        _steps++;
        float meanGain = 1 / (1 - MathF.Pow(GradientMemory, _steps));
        float stepScale = rate * MathF.Sqrt(1 - MathF.Pow(SquareMemory, _steps));

        int outputCount = Simd.Pad(network.AtomCount);
        for (int score = 0; score < network.ScoreCount; score++)
        {
            Span<float> outputs = network.Outputs.PaddedRow(score)[..outputCount];
            Vectors.AddScaled(outputs, decay, Gradient.Outputs.PaddedRow(score));
            StepEach(
                outputs,
                Gradient.Outputs.PaddedRow(score),
                _means.Outputs.PaddedRow(score),
                _squares.Outputs.PaddedRow(score),
                stepScale * meanGain
            );
            Vectors.AddScaled<float>(network.Entries.Row(score), decay, Gradient.Entries.Row(score));
        }

        StepEach(
            network.Biases.AsSpan(0, Simd.Pad(network.UnitCount)),
            Gradient.Biases,
            _means.Biases,
            _squares.Biases,
            stepScale * meanGain
        );
        for (int unit = network.UnitCount - 1; unit >= 0; unit--)
        {
            bool isAtom = unit >= network.ScoreCount;
            float stepSize = StepEntries(unit, stepScale, meanGain, isAtom ? LargestEntry : float.MaxValue);
            Span<float> entries = network.Entries.PaddedRow(unit);
            if (penaltyWeight > 0 && !shrink(entries, stepSize * penaltyWeight) && isAtom)
                Remove(unit - network.ScoreCount);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void StepEach(
        Span<float> parameters,
        Span<float> gradients,
        Span<float> means,
        Span<float> squares,
        float scale
    )
    {
        Span<Vector<float>> values = Vectors.Registers(parameters);
        for (int i = 0; i < values.Length; i++)
        {
            Vector<float> gradient = Vectors.Registers(gradients)[i] + new Vector<float>(SmallestGradient);
            ref Vector<float> mean = ref Vectors.Registers(means)[i];
            ref Vector<float> square = ref Vectors.Registers(squares)[i];
            mean += (gradient - mean) * (1 - GradientMemory);
            Vector<float> size = Vector.MaxNative(Vector.Abs(gradient), new Vector<float>(MathF.Sqrt(SmallestSquare)));
            square += (size * size - square) * (1 - SquareMemory);
            values[i] -= mean * scale / Vector.SquareRoot(square);
        }
    }

    /// <summary>Returns the unit's step size.</summary>
    [MethodImpl(Simd.Inline)]
    private float StepEntries(int unit, float stepScale, float meanGain, float bound)
    {
        Span<float> gradient = Gradient.Entries.PaddedRow(unit);
        ref float square = ref _squares.Entries.Row(unit)[0];
        square += (Vectors.Energy(gradient) / network.Entries.Columns + SmallestSquare - square) * (1 - SquareMemory);
        float stepSize = stepScale / MathF.Sqrt(square);

        ReadOnlySpan<Vector<float>> gradients = Vectors.Registers(gradient);
        Span<Vector<float>> entries = Vectors.Registers(network.Entries.PaddedRow(unit));
        Span<Vector<float>> means = Vectors.Registers(_means.Entries.PaddedRow(unit));
        ReadOnlySpan<Vector<float>> frozen = _frozen is null ? [] : Vectors.Registers(_frozen.Entries.PaddedRow(unit));
        for (int i = 0; i < entries.Length; i++)
        {
            Vector<float> mean = means[i] + (gradients[i] - means[i]) * (1 - GradientMemory);
            means[i] = mean & Vector.GreaterThan<float>(Vector.Abs(mean), new Vector<float>(SmallestGradient));
            Vector<float> moved = entries[i] - mean * (stepSize * meanGain);
            moved = Vector.MinNative(Vector.MaxNative(moved, new Vector<float>(-bound)), new Vector<float>(bound));
            entries[i] = frozen.IsEmpty
                ? moved
                : Vector.AndNot(moved, Vector.GreaterThan<float>(frozen[i], Vector<float>.Zero));
        }

        return stepSize;
    }

    private void Remove(int atom)
    {
        network.AbsorbConstant(atom);
        foreach (Network? part in (ReadOnlySpan<Network?>)[network, _means, _squares, _frozen])
            part?.Remove(atom);
    }
}
