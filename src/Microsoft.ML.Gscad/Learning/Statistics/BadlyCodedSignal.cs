namespace Microsoft.ML.Gscad.Learning;

/// <summary>A candidate seed for a new atom.</summary>
/// <param name="Cost">Its squared error + price · count.</param>
/// <param name="Signal">Centred, with missing entries filled.</param>
/// <param name="Residual">What its update code leaves.</param>
internal sealed record BadlyCodedSignal(double Cost, float[] Signal, float[] Residual);
