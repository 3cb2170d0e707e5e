namespace Microsoft.ML.Gscad;

/// <summary>A denoised series, and what was found on the way. A flat or empty series needs no learning, and has only its values.</summary>
public sealed class DenoisedSeries
{
    internal DenoisedSeries(float[] values, SparseDictionary? dictionary, GscadTrainingSummary? summary, string report)
    {
        Report = report;
        Values = values;
        Dictionary = dictionary;
        Summary = summary;
    }

    /// <summary>A new array of the input's length and units, with no missing values.</summary>
    public float[] Values { get; }

    /// <summary>The given or chosen length of a window; 0 if nothing was learned.</summary>
    public int WindowLength => Dictionary?.SignalLength ?? 0;

    /// <summary>The given or estimated noise, in the data's units; 0 if nothing was learned.</summary>
    public double NoiseStandardDeviation => Summary?.NoiseStandardDeviation ?? 0;

    /// <summary>Sentences that say which kind of noise was found, whether that is uncertain, and why nothing was removed, if so.</summary>
    public string Report { get; }

    /// <summary>The atoms, each one window long.</summary>
    public SparseDictionary? Dictionary { get; }

    /// <summary>What learning found. Its rows are windows.</summary>
    public GscadTrainingSummary? Summary { get; }
}
