namespace Microsoft.ML.Gscad;

/// <summary>How the shapes that recur in a series are found. Nothing needs setting.</summary>
public sealed class MotifOptions : SeriesChannelOptions
{
    internal const int ShortestLength = 8;
    internal const int LongestLength = 4096;
    internal const int MostMotifs = 64;

    /// <summary>The most samples in a motif, from 8 to 4,096. Null finds a length of up to about 500.</summary>
    public int? Length { get; set; }

    /// <summary>The number of motifs, from 1 to 64. Null finds it. There are fewer if the series does not have that many.</summary>
    public int? Count { get; set; }

    /// <summary>Only the ablation switches it off.</summary>
    internal bool Trims { get; set; } = true;

    internal override void Validate()
    {
        base.Validate();
        Require.Between(Length, ShortestLength, LongestLength);
        Require.Between(Count, 1, MostMotifs);
    }
}
