namespace Microsoft.ML.Gscad;

/// <summary>Whether columns are brought to one scale before coding, so that those with large numbers do not hide the others.</summary>
public enum GscadScaling
{
    /// <summary>
    /// Where the columns seem to be in different units. Never with <see cref="GscadMethod.Paper"/>, a chosen centring, or
    /// an option that is given in the data's units.
    /// </summary>
    Automatic = 0,

    /// <summary>Never.</summary>
    None = 1,

    /// <summary>Always: each column is divided by its own spread.</summary>
    Columns = 2,
}
