using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad;

/// <summary>
/// A number that a model computes from one column, in that column's own units. For a missing value it is 0, or 1 if it is a missing indicator.
/// </summary>
public sealed class GscadInput
{
    internal GscadInput(InputColumn column, string columnName) => (Column, ColumnName) = (column, columnName);

    /// <summary>The name of its slot.</summary>
    public string ColumnName { get; }

    /// <summary>Its slot in the feature vector. Several inputs may read one slot.</summary>
    public int Slot => Column.Slot;

    /// <summary>What it takes from the column.</summary>
    public GscadInputKind Kind => Column.Kind;

    /// <summary>Lower values count as this. It is negative infinity if none is clipped.</summary>
    public double Lowest => ReadsRange ? Column.Lowest : double.NegativeInfinity;

    /// <summary>Higher values count as this. It is positive infinity if none is clipped.</summary>
    public double Highest => ReadsRange ? Column.Highest : double.PositiveInfinity;

    /// <summary>Values below this count as missing, as NaN does. It lies just above a marker such as −9999.</summary>
    public double MissingBelow => Column.MissingBelow;

    /// <summary>Values above this count as missing.</summary>
    public double MissingAbove => Column.MissingAbove;

    /// <summary>The threshold of a step, or what is subtracted before a logarithm.</summary>
    public double Origin => Column.Origin;

    /// <summary>What is subtracted last, so that a typical row gives about 0.</summary>
    public double Centre => Column.Centre;

    internal InputColumn Column { get; }

    private bool ReadsRange => Kind is GscadInputKind.Value or GscadInputKind.Logarithm && Column.IsClipped;

    /// <summary>The input for one value of its column.</summary>
    /// <param name="value">In the column's own units.</param>
    public double Evaluate(float value) => (double)Column.Standardise(value) * Column.Scale;
}
