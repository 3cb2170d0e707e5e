namespace Microsoft.ML.Gscad;

/// <summary>What each column is divided by before coding, so that columns with large numbers or strong noise do not hide the others.</summary>
public enum GscadScaling
{
    /// <summary>
    /// Chosen from the data, and reported in <see cref="GscadTrainingSummary.Scaling"/>. Nothing is scaled with
    /// <see cref="GscadMethod.Paper"/>, a chosen centring, or an option that is given in the data's units.
    /// </summary>
    Automatic = 0,

    /// <summary>Nothing: the columns keep their units.</summary>
    None = 1,

    /// <summary>Each column is divided by a robust estimate of its standard deviation.</summary>
    Columns = 2,

    /// <summary>Each column is divided by its own noise level, which is what the other columns cannot predict of it.</summary>
    Noise = 3,
}
