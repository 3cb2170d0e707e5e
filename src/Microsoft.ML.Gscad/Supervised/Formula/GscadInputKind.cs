namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadInput"/> takes from its column. The numbers are stored in model files.</summary>
public enum GscadInputKind
{
    /// <summary>The clipped value, less <see cref="GscadInput.Centre"/>.</summary>
    Value = 0,

    /// <summary>The natural logarithm of the clipped value less <see cref="GscadInput.Origin"/>, and then less <see cref="GscadInput.Centre"/>.</summary>
    Logarithm = 1,

    /// <summary>1 where the value is missing, and otherwise 0.</summary>
    MissingIndicator = 2,

    /// <summary>1 where the value is above <see cref="GscadInput.Origin"/> and otherwise 0, less <see cref="GscadInput.Centre"/>.</summary>
    Step = 3,
}
