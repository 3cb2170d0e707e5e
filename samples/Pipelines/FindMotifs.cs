using Microsoft.ML;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>Finds the two kinds of cycle in a machine's power draw, with no length and no count given, and counts them on another day.</summary>
internal static class FindMotifs
{
    private const int CycleLength = 80;

    public static void Example()
    {
        var ml = new MLContext(seed: 1);
        IDataView history = ml.Data.LoadFromEnumerable(Day(cycles: 60, seed: 1));
        ml.Model.Save(ml.Transforms.GscadMotifs("Motif", "Power").Fit(history), history.Schema, "motifs.zip");

        var model = (GscadMotifsTransformer)ml.Model.Load("motifs.zip", out _);
        IReadOnlyList<GscadOccurrence> today = model.FindOccurrences(
            ml.Data.LoadFromEnumerable(Day(cycles: 30, seed: 2))
        );
        Console.WriteLine($"The machine has {model.Model.Count} kinds of cycle.");
        foreach (
            IGrouping<int, GscadOccurrence> motif in today.GroupBy(place => place.Motif).OrderBy(motif => motif.Key)
        )
            Console.WriteLine($"Motif {motif.Key + 1} ran {motif.Count()} times today.");

        // Expected output:
        //   The machine has 2 kinds of cycle.
        //   Motif 1 ran 20 times today.
        //   Motif 2 ran 10 times today.
    }

    /// <summary>Every third cycle is of the second kind. The machine idles between them.</summary>
    private static Reading[] Day(int cycles, int seed)
    {
        var random = new Random(seed);
        List<double> power = [.. new double[CycleLength]];
        for (int cycle = 0; cycle < cycles; cycle++)
        {
            int strokes = cycle % 3 == 0 ? 6 : 3;
            IEnumerable<double> phases = Enumerable.Range(0, CycleLength).Select(time => Math.PI * time / CycleLength);
            power.AddRange(phases.Select(phase => Math.Sin(phase) * Math.Sin(2 * strokes * phase)));
            power.AddRange(new double[random.Next(40, 200)]);
        }

        return [.. power.Select(value => new Reading((float)(value + 0.3 * random.NextDouble())))];
    }

    private sealed record Reading(float Power);
}
