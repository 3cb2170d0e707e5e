namespace Microsoft.ML.Gscad.Coding;

/// <summary>The numbers are stored in model files.</summary>
internal enum CoderKind
{
    Omp = 0,
    PlainOmp = 1,
    Lasso = 2,
    SoftThreshold = 3,
}
