namespace Microsoft.ML.Gscad.Imaging;

/// <summary>What the noise estimate needs from an image before its holes are filled, so that no second copy of it has to be kept.</summary>
internal sealed class KnownPixels
{
    /// <param name="known">With NaN where a value is missing.</param>
    public KnownPixels(FloatImage known)
    {
        Levels = new ValueLevels(known);
        Photons = Levels.IsBilevel ? null : PhotonCounts.Find(known, Levels);
        Holes = HoleFiller.Holes(known);
        bool isThin = Math.Min(known.Width, known.Height) < BlockSpectra.Side;
        DifferenceLevel = Differences.Level(known, alongRows: !isThin || known.Width >= known.Height);
    }

    public ValueLevels Levels { get; }

    /// <summary>Null unless the values count a few photons.</summary>
    public ImageNoise? Photons { get; }

    /// <summary>Null if there are none.</summary>
    public bool[]? Holes { get; }

    /// <summary>A rough level of white noise, from neighbouring pixels.</summary>
    public double DifferenceLevel { get; }
}
