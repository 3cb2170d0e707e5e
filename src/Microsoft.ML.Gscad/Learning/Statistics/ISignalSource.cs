namespace Microsoft.ML.Gscad.Learning;

/// <summary>All that the learning loop asks of its data. Memory, a cursor and a cluster differ only here.</summary>
internal interface ISignalSource
{
    int SignalLength { get; }

    /// <summary>Counts the rows and draws a uniform sample, in one pass.</summary>
    SignalSurvey Survey(int sampleSize, int seed);

    /// <summary>Codes every usable row, in one pass.</summary>
    IterationStatistics Collect(IterationRequest request);
}
