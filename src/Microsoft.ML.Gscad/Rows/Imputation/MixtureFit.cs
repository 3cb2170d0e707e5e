using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Fits one Gaussian mixture to standardised rows with missing values, by expectation-maximisation.</summary>
internal sealed class MixtureFit
{
    /// <summary>A smaller component would be little more than a copy of its rows.</summary>
    private const double FewestRowsPerComponent = 5;

    /// <summary>A row with a smaller responsibility is left out of a component's sums.</summary>
    private const double LeastResponsibility = 0.01;

    private readonly int _length;
    private readonly Workers _workers;
    private Moments[] _components;

    /// <param name="rows">With NaN where a value is missing.</param>
    /// <param name="componentCount">The most components.</param>
    /// <param name="workers">The threads.</param>
    public MixtureFit(RowMatrix rows, int componentCount, Workers workers)
    {
        RowMatrix start = rows.Copy();
        start.PaddedRows(0, start.Rows).Replace(float.NaN, 0);
        _length = start.Columns;
        _workers = workers;
        var centres = Centres.Fit(start, componentCount, workers);
        Moments[] clusters = [.. Enumerable.Range(0, centres.Count).Select(_ => new Moments(_length))];
        float[] distances = new float[Simd.Pad(centres.Count)];
        double[] values = new double[_length];
        for (int row = 0; row < start.Rows; row++)
        {
            TensorPrimitives.ConvertTruncating<float, double>(start.Row(row), values);
            clusters[Vectors.IndexOfLeast(centres.SquaredDistances(start.Row(row), distances))].Add(values, weight: 1);
        }

        _components = LargeEnough(clusters);
    }

    /// <summary>Each component gets this many more rows at the columns' means, so that its mean is never a training row.</summary>
    public double PriorRows { get; init; } = 1;

    /// <param name="ridge">What is added to the diagonal of every covariance.</param>
    public GaussianMixture ToMixture(double ridge) =>
        new(_workers.Map(_components.Length, index => _components[index].ToComponent(ridge, PriorRows)));

    public void Iterate(RowMatrix rows, double ridge, int iterations)
    {
        for (int iteration = 0; iteration < iterations; iteration++)
            Iterate(rows, ridge);
    }

    private void Iterate(RowMatrix rows, double ridge)
    {
        GaussianMixture.Component[] components = ToMixture(ridge).Components;
        double[][] responsibilities = Responsibilities(rows, components);
        _components = LargeEnough(_workers.Map(components.Length, index =>
            {
                var moments = new Moments(_length);
                var conditioner = new GaussianConditioner(_length);
                double[] covariance = new double[_length * _length];
                for (int row = 0; row < rows.Rows; row++)
                {
                    double responsibility = responsibilities[row][index];
                    if (responsibility < LeastResponsibility)
                        continue;

                    conditioner.Load(rows.Row(row));
                    if (!conditioner.Missing.IsEmpty)
                    {
                        conditioner.Condition(components[index]);
                        conditioner.GetCovariance(covariance);
                        moments.AddUncertainty(conditioner.Missing, covariance, responsibility);
                    }

                    moments.Add(conditioner.Completed, responsibility);
                }

                return moments;
            }));
    }

    private static Moments[] LargeEnough(Moments[] components)
    {
        double fewest = Math.Min(FewestRowsPerComponent, components.Max(component => component.Count));
        return Array.FindAll(components, component => component.Count >= fewest);
    }

    private double[][] Responsibilities(RowMatrix rows, GaussianMixture.Component[] components)
    {
        double[][] responsibilities = new double[rows.Rows][];
        if (components.Length == 1)
        {
            Array.Fill(responsibilities, [1]);
            return responsibilities;
        }

        _workers.ForEach(
            rows.Rows,
            () => new GaussianConditioner(_length),
            (row, conditioner) =>
            {
                conditioner.Load(rows.Row(row));
                double[] values = Array.ConvertAll(components, conditioner.Condition);
                Vectors.SoftMax(values);
                responsibilities[row] = values;
            }
        );
        return responsibilities;
    }

    /// <summary>The weighted sums of one component's rows, and of their products below the diagonal.</summary>
    private sealed class Moments(int length)
    {
        private readonly double[] _sums = new double[length];
        private readonly double[] _products = new double[length * length];

        public double Count { get; private set; }

        [MethodImpl(Simd.Hot)]
        public void Add(ReadOnlySpan<double> row, double weight)
        {
            Count += weight;
            Vectors.AddScaled(row, weight, _sums.AsSpan());
            for (int i = 0; i < length; i++)
                Vectors.AddScaled(row[..(i + 1)], weight * row[i], _products.AsSpan(i * length));
        }

        /// <summary>An imputed value varies less than a real one, and its conditional covariance makes up for that.</summary>
        [MethodImpl(Simd.Hot)]
        public void AddUncertainty(ReadOnlySpan<int> missing, double[] covariance, double weight)
        {
            for (int i = 0; i < missing.Length; i++)
            {
                for (int j = 0; j <= i; j++)
                    _products[missing[i] * length + missing[j]] += weight * covariance[i * missing.Length + j];
            }
        }

        public GaussianMixture.Component ToComponent(double ridge, double priorRows)
        {
            double[] mean = Array.ConvertAll(_sums, sum => sum / (Count + priorRows));
            var system = new SmallSystem(length);
            for (int i = 0; i < length; i++)
            {
                Span<double> lower = system.LowerRow(i);
                for (int j = 0; j <= i; j++)
                    lower[j] = _products[i * length + j] / (Count + priorRows) - mean[i] * mean[j];
                lower[i] += ridge;
            }

            system.SolveForward();
            double[] precision = new double[length * length];
            system.Invert(precision);

            // Only one triangle is saved, so both must agree to the last bit.
            for (int i = 0; i < length; i++)
            {
                for (int j = 0; j < i; j++)
                    precision[j * length + i] = precision[i * length + j];
            }

            return new GaussianMixture.Component(mean, precision, Math.Log(Count) - system.LogDeterminant() / 2);
        }
    }
}
