namespace Microsoft.ML.Gscad.Series;

/// <summary>Picks where training windows lie.</summary>
internal static class WindowPositions
{
    /// <summary>At most that many, evenly spread over the stretches, in random order: learning starts on the first rows.</summary>
    /// <param name="positionCounts">How many windows each stretch has.</param>
    /// <param name="count">How many are wanted.</param>
    /// <param name="seed">Picks them.</param>
    public static (int Stretch, int Start)[] Sample(int[] positionCounts, int count, int seed) =>
        [
            .. InOrder(positionCounts, count, seed)
                .Index()
                .OrderBy(pair => SeededRandom.At(~seed, pair.Index))
                .Select(pair => pair.Item),
        ];

    /// <summary>The same, in the order of time.</summary>
    public static List<(int Stretch, int Start)> InOrder(int[] positionCounts, int count, int seed)
    {
        List<(int, int)> positions = [];
        int stretch = 0;
        int passed = 0;
        foreach (int position in new SeededRandom(seed).EvenSample(positionCounts.Sum(), count))
        {
            while (position >= passed + positionCounts[stretch])
                passed += positionCounts[stretch++];
            positions.Add((stretch, position - passed));
        }

        return positions;
    }
}
