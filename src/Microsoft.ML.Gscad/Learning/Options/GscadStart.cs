namespace Microsoft.ML.Gscad;

/// <summary>Where the first atoms come from, when no dictionary is given.</summary>
public enum GscadStart
{
    /// <summary>Sampled signals; for <see cref="GscadMethod.Paper"/>, random entries.</summary>
    Automatic = 0,

    /// <summary>Rows drawn from the data.</summary>
    SampledSignals = 1,

    /// <summary>Entries uniform on (0, 1).</summary>
    Random = 2,

    /// <summary>Overcomplete cosines: two-dimensional where the signal length is a square, else one-dimensional.</summary>
    Dct = 3,
}
