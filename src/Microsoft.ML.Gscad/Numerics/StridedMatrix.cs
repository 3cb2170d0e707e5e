namespace Microsoft.ML.Gscad.Numerics;

/// <summary>A matrix read one value at a time. Swapping the two steps transposes it.</summary>
internal readonly unsafe struct StridedMatrix(float* values, nint rowStep, nint columnStep)
{
    public float* Values { get; } = values;

    public nint RowStep { get; } = rowStep;

    public nint ColumnStep { get; } = columnStep;
}
