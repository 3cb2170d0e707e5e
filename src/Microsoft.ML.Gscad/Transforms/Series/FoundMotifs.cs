namespace Microsoft.ML.Gscad;

/// <summary>The motifs of one series, and where they occur.</summary>
public sealed class FoundMotifs
{
    internal FoundMotifs(GscadMotifModel model, IReadOnlyList<GscadOccurrence> occurrences) =>
        (Model, Occurrences) = (model, occurrences);

    /// <summary>Their number and their shapes.</summary>
    public GscadMotifModel Model { get; }

    /// <summary>In the order of their starts.</summary>
    public IReadOnlyList<GscadOccurrence> Occurrences { get; }
}
