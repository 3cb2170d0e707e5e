namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Trains one network on some of the batches. It runs on one thread, so its result depends only on its seed.</summary>
internal sealed class NetworkFit
{
    private const float Rate = 0.02f;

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

    /// <param name="batches">All the rows.</param>
    /// <param name="training">The batches to learn from.</param>
    /// <param name="strength">The penalty's weight against the summed loss of the training rows.</param>
    /// <param name="plan">What all fits share.</param>
    /// <param name="seed">For the start and the order of the batches.</param>
    public NetworkFit(Batches batches, int[] training, double strength, TrainingPlan plan, long seed)
    {
        _batches = batches;
        _training = [.. training];
        _plan = plan;
        _random = new SeededRandom(seed);
        _pass = new BatchPass(batches, plan.AtomCount);
        _weight = (float)(strength * batches.Count / ((double)training.Length * batches.RowCount));
    }

    public Network Train(int steps)
    {
        var network = new Network(_batches.Columns.Length, _batches.Targets.ScoreCount, _plan.AtomCount, _random);
        Run(network, new ProximalAdam(network, _plan.Shrink), steps, Rate, warmUpSteps: (int)(WarmUpFraction * steps));
        return network;
    }

    /// <summary>A copy without the entries that matter less than the cut, and with the others trained again.</summary>
    public Network Pruned(Network trained, double cut, int steps)
    {
        Network network = trained.Copy();
        EntryPruning.Apply(network, _batches, _training, _pass, cut);
        var optimiser = new ProximalAdam(network, _plan.Shrink);
        optimiser.FreezeZeros();
        Run(network, optimiser, (int)(RetrainingFraction * steps), RetrainingRateFraction * Rate, warmUpSteps: 0);
        return network;
    }

    public HeldOutScores Score(Network network, int[] heldOut) =>
        new(_batches.Targets, heldOut.SelectMany(index => Rows(network, index)));

    private List<HeldOutScores.Row> Rows(Network network, int index)
    {
        Batch batch = _pass.Forward(network, index);
        float[] Column(RowMatrix matrix, int place) =>
            [.. Enumerable.Range(0, matrix.Rows).Select(score => matrix.Row(score)[place])];
        return
        [
            .. batch
                .Weights.Index()
                .Where(row => row.Item > 0)
                .Select(row => new HeldOutScores.Row(
                    Column(_pass.Scores, row.Index),
                    Column(batch.Wanted, row.Index),
                    row.Item
                )),
        ];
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
                penaltyWeight: step < warmUpSteps ? 0 : _weight
            );
        }
    }
}
