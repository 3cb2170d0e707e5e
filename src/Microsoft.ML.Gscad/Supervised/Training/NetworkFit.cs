namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Trains one network on some rows. It runs on one thread, so its result depends only on its seed.</summary>
internal sealed class NetworkFit
{
    /// <summary>The GSCAD penalty has this fraction of the weight of the decay. More removes atoms that small sets still gain from.</summary>
    private const float PenaltyFraction = 0.3f;

    private const float Rate = 0.02f;
    private const int BatchesForUsage = 32;

    /// <summary>The atoms find their places in this fraction of the steps, before the penalty acts.</summary>
    private const double WarmUpFraction = 0.1;

    /// <summary>After entries are removed, the rest are trained for this fraction of the steps, at this fraction of the rate.</summary>
    private const double RetrainingFraction = 0.15;
    private const float RetrainingRateFraction = 0.3f;

    private readonly Batches _batches;
    private readonly int[] _training;
    private readonly TrainingPlan _plan;
    private readonly SeededRandom _random;
    private readonly BatchPass _pass;
    private readonly float _weight;

    /// <param name="batches">The rows to learn from.</param>
    /// <param name="strength">The penalty's weight against the summed loss of the training rows.</param>
    /// <param name="plan">What all fits share.</param>
    /// <param name="seed">For the start and the order of the batches.</param>
    public NetworkFit(Batches batches, double strength, TrainingPlan plan, long seed)
    {
        _batches = batches;
        _training = batches.All;
        _plan = plan;
        _random = new SeededRandom(seed);
        _pass = new BatchPass(batches, plan.AtomCount);
        _weight = (float)(strength / batches.RowCount);
    }

    public Network Train(int steps)
    {
        var network = new Network(_batches.Columns.Length, _batches.Targets.ScoreCount, _plan.AtomCount, _random);
        Run(network, new ProximalAdam(network, _plan.Shrink), steps, Rate, warmUpSteps: (int)(WarmUpFraction * steps));
        return network;
    }

    /// <summary>A copy with near copies of an atom merged, without the entries that matter less than the cut, and with the others trained again.</summary>
    public Network Pruned(Network trained, double cut, int steps)
    {
        Network network = trained.Copy();
        AtomMerging.Apply(network);
        EntryPruning.Apply(network, _batches, _pass, cut);
        var optimiser = new ProximalAdam(network, _plan.Shrink);
        optimiser.FreezeZeros();
        Run(network, optimiser, (int)(RetrainingFraction * steps), RetrainingRateFraction * Rate, warmUpSteps: 0);
        return network;
    }

    /// <summary>What the network adds to its start, with the atoms in decreasing order of how much they move the scores.</summary>
    public SupervisedModel ToModel(Network network, int length)
    {
        int[] atoms = AtomsByInfluence(network);
        IEnumerable<int> scores = Enumerable.Range(0, network.ScoreCount);
        int[] units = [.. scores, .. atoms.Select(atom => network.ScoreCount + atom)];
        var model = new SupervisedModel(
            length,
            _batches.Targets,
            _batches.Columns,
            network.Entries.Select(units).ToArray(),
            Array.ConvertAll(units, unit => network.Biases[unit]),
            Outputs: [.. scores.SelectMany(score => atoms.Select(atom => network.Outputs.Row(score)[atom]))]
        );
        return ModelSums.Of((model, _batches.Unit));
    }

    private int[] AtomsByInfluence(Network network)
    {
        (double[] sums, double[] squares, double total) = (
            new double[network.AtomCount],
            new double[network.AtomCount],
            0
        );
        float[] weighted = new float[_batches.Width];
        foreach (int index in _batches.All.Take(BatchesForUsage))
        {
            Batch batch = _pass.Forward(network, index);
            total += batch.TotalWeight;
            for (int atom = 0; atom < network.AtomCount; atom++)
            {
                Span<float> activations = _pass.Units.Row(network.ScoreCount + atom);
                TensorPrimitives.Multiply(activations, batch.Weights, weighted);
                sums[atom] += TensorPrimitives.Sum(weighted);
                squares[atom] += Vectors.Dot<float>(weighted, activations);
            }
        }

        RowMatrix outputs = network.Outputs.Transposed();
        double Influence(int atom) =>
            (squares[atom] - sums[atom] * sums[atom] / total) * Vectors.Energy(outputs.Row(atom));
        return [.. Enumerable.Range(0, network.AtomCount).OrderByDescending(Influence)];
    }

    /// <summary>The rate falls linearly to zero.</summary>
    [MethodImpl(Simd.Hot)]
    private void Run(Network network, ProximalAdam optimiser, int steps, float rate, int warmUpSteps)
    {
        for (int step = 0; step < steps; step++)
        {
            _plan.Workers.ThrowIfCancelled();
            int place = step % _training.Length;
            int drawn = place + _random.Next(_training.Length - place);
            (_training[place], _training[drawn]) = (_training[drawn], _training[place]);

            Batch batch = _pass.Forward(network, _training[place]);
            _pass.Predict();
            _pass.Backward(network, batch, optimiser.Gradient);
            optimiser.Step(
                rate * (steps - step) / steps,
                decay: _weight,
                penaltyWeight: step < warmUpSteps ? 0 : PenaltyFraction * _weight
            );
        }
    }
}
