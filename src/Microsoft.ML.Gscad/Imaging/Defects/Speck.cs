using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>A single pixel that stands far out from those around it: an impulse, a star or a dot.</summary>
/// <param name="Pixel">Its index in the channel.</param>
/// <param name="Height">Its value less the background's.</param>
/// <param name="Halo">How far its four nearest neighbours rise with it, as a fraction of its height.</param>
/// <param name="IsOnFlat">Whether the background has no variation at all, as in a drawing.</param>
internal readonly record struct Speck(int Pixel, double Height, double Halo, bool IsOnFlat)
{
    /// <summary>Light that came through a lens spills at least this fraction into its neighbours. A faulty pixel spills none.</summary>
    public const double FaintestHalo = 0.05;

    /// <summary>Fewer specks than this form no pattern.</summary>
    private const int FewestInPattern = 8;

    /// <summary>Specks were drawn on a grid if this fraction of them lie at one distance from the next.</summary>
    private const double GridFraction = 0.5;

    public static bool AreStars(IReadOnlyCollection<Speck> specks) =>
        specks.Select(speck => speck.Halo).Median() > FaintestHalo;

    /// <param name="specks">In the order of their pixels.</param>
    public static bool AreOnGrid(IReadOnlyList<Speck> specks)
    {
        if (specks.Count < FewestInPattern)
            return false;
        IEnumerable<int> gaps = specks.Skip(1).Zip(specks, (speck, earlier) => speck.Pixel - earlier.Pixel);
        return gaps.CountBy(gap => gap).Max(gap => gap.Value) > GridFraction * specks.Count;
    }
}
