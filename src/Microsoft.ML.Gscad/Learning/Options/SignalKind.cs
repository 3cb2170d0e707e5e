namespace Microsoft.ML.Gscad.Learning;

/// <summary>What the signals are, which picks the rule behind <see cref="GscadMethod.Adaptive"/>.</summary>
internal enum SignalKind
{
    /// <summary>Any vectors: <see cref="AdaptiveRule"/>.</summary>
    Vectors,

    /// <summary>Patches of images, or windows of series, with a known noise level: <see cref="PatchRule"/>.</summary>
    ImagePatches,
}
