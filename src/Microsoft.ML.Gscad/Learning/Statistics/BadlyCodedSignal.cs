namespace Microsoft.ML.Gscad.Learning;

/// <summary>A candidate seed for a new atom.</summary>
/// <param name="Cost">Its squared error + penalty · count.</param>
/// <param name="Signal">Centred, with missing values imputed.</param>
/// <param name="Residual">What its update code leaves.</param>
internal sealed record BadlyCodedSignal(double Cost, float[] Signal, float[] Residual);
