using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>A smooth background under each row, which is fitted and ignored.</summary>
internal sealed class PolynomialBaseline
{
    private const int EnvelopeIterations = 12;

    /// <summary>A value above the envelope has this weight against one below it.</summary>
    private const double PeakWeight = 1e-3;

    public PolynomialBaseline(int degree, int length)
    {
        var chebyshev = new RowMatrix(degree + 1, length);
        for (int order = 0; order <= degree; order++)
        {
            for (int column = 0; column < length; column++)
                chebyshev.Row(order)[column] = (float)Math.Cos(order * Math.Acos((2 * column + 1.0) / length - 1));
        }

        Basis = GramSchmidt.Orthonormalise(chebyshev, Workers.Single);
    }

    /// <summary>Orthonormal rows.</summary>
    public RowMatrix Basis { get; }

    public float[] Without(SparseRow row)
    {
        float[] values = new float[Basis.Columns];
        row.CopyTo(values);
        Vectors.AddScaled<float>(Fit(values), -1, values);
        return values;
    }

    /// <summary>A baseline hides a component's own, so the component is set down on its valleys, by asymmetric least squares (Eilers 2003).</summary>
    public void Ground(Span<float> component)
    {
        float[] envelope = Fit(component);
        RowMatrix byColumn = Basis.Transposed();
        for (int iteration = 0; iteration < EnvelopeIterations; iteration++)
        {
            var system = new SmallSystem(Basis.Rows);
            for (int column = 0; column < component.Length; column++)
            {
                double weight = component[column] > envelope[column] ? PeakWeight : 1;
                ReadOnlySpan<float> terms = byColumn.Row(column);
                Vectors.AddScaled(terms, weight * component[column], system.Side);
                for (int order = 0; order < terms.Length; order++)
                    Vectors.AddScaled(terms[..(order + 1)], weight * terms[order], system.LowerRow(order));
            }

            system.SolveForward();
            system.SolveBackward();
            envelope = Sum(Array.ConvertAll(system.Side.ToArray(), value => (float)value));
        }

        Vectors.AddScaled<float>(envelope, -1, component);
        TensorPrimitives.Max<float>(component, 0, component);
    }

    private float[] Fit(ReadOnlySpan<float> values)
    {
        float[] coefficients = new float[Basis.Rows];
        for (int order = 0; order < Basis.Rows; order++)
            coefficients[order] = Vectors.Dot(Basis.Row(order), values);
        return Sum(coefficients);
    }

    private float[] Sum(float[] coefficients)
    {
        float[] sum = new float[Simd.Pad(Basis.Columns)];
        Basis.Combine(coefficients, sum);
        return sum[..Basis.Columns];
    }
}
