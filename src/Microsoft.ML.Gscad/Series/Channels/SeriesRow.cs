namespace Microsoft.ML.Gscad.Series;

/// <summary>One sample of every channel.</summary>
/// <param name="Key">Identifies the series that it belongs to.</param>
/// <param name="Values">Valid until the next row is read. NaN and infinities are missing values.</param>
internal readonly record struct SeriesRow(ulong Key, float[] Values);
