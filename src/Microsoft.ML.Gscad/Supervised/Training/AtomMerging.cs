namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The decay of the output weights rewards an atom for splitting into copies. This joins them again.</summary>
internal static class AtomMerging
{
    /// <summary>Between two atoms' entries and biases.</summary>
    private const double LeastCosine = 0.97;

    public static void Apply(Network network)
    {
        for (int atom = network.AtomCount - 1; atom > 0; atom--)
        {
            int twin = Enumerable.Range(0, atom).FirstOrDefault(other => AreCopies(network, atom, other), -1);
            if (twin < 0)
                continue;

            MergeInto(network, atom, twin);
            network.Remove(atom);
        }
    }

    /// <summary>Similar atoms with opposite outputs are no copies: their difference is a steep ramp.</summary>
    private static bool AreCopies(Network network, int first, int second) =>
        Product(network, first, second) > LeastCosine * Size(network, first) * Size(network, second)
        && OutputProduct(network, first, second) > 0;

    /// <summary>The kept atom takes the mean direction, weighted by their effects, and the sum of their effects.</summary>
    private static void MergeInto(Network network, int removed, int kept)
    {
        (float removedSize, float keptSize) = (Size(network, removed), Size(network, kept));
        float removedEffect = removedSize * MathF.Sqrt(OutputProduct(network, removed, removed));
        float fraction = removedEffect / (removedEffect + keptSize * MathF.Sqrt(OutputProduct(network, kept, kept)));
        float size = Math.Max(removedSize, keptSize);
        (float ofRemoved, float ofKept) = (fraction * size / removedSize, (1 - fraction) * size / keptSize);

        (int from, int to) = (network.ScoreCount + removed, network.ScoreCount + kept);
        TensorPrimitives.Multiply(network.Entries.Row(to), ofKept, network.Entries.Row(to));
        Vectors.AddScaled<float>(network.Entries.Row(from), ofRemoved, network.Entries.Row(to));
        network.Biases[to] = ofKept * network.Biases[to] + ofRemoved * network.Biases[from];
        for (int score = 0; score < network.ScoreCount; score++)
        {
            Span<float> outputs = network.Outputs.Row(score);
            outputs[kept] = (outputs[kept] * keptSize + outputs[removed] * removedSize) / size;
        }
    }

    private static float Size(Network network, int atom) => MathF.Sqrt(Product(network, atom, atom));

    private static float Product(Network network, int first, int second)
    {
        (int left, int right) = (network.ScoreCount + first, network.ScoreCount + second);
        return Vectors.Dot<float>(network.Entries.Row(left), network.Entries.Row(right))
            + network.Biases[left] * network.Biases[right];
    }

    private static float OutputProduct(Network network, int first, int second) =>
        Enumerable
            .Range(0, network.ScoreCount)
            .Sum(score => network.Outputs.Row(score)[first] * network.Outputs.Row(score)[second]);
}
