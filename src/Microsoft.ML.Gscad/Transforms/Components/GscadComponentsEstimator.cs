using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Finds the components of a mixture, and their number, from a column of fixed-size float vectors.</summary>
public sealed class GscadComponentsEstimator : IEstimator<GscadComponentsTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly string? _residualName;
    private readonly UnmixingPlan _plan;

    internal GscadComponentsEstimator(IHostEnvironment environment, Options options)
    {
        _names = new ColumnNames(options.OutputColumnName, options.InputColumnName);
        options.Validate();
        _residualName = options.ResidualColumnName;
        _plan = new UnmixingPlan(
            options.Seed ?? HostedLearning.SeedOf(environment) ?? 0,
            new Workers(options.NumberOfThreads, options.CancellationToken)
        )
        {
            Count = options.Count,
            Known = [.. options.KnownComponents.Select(known => (known.Key, known.Value.ToArray()))],
            SumsToOne = options.SumToOne,
            BaselineDegree = options.BaselineDegree,
        };
        _host = environment.Register(nameof(GscadComponentsEstimator));
    }

    /// <summary>Learns from a uniform sample of the rows, drawn in one pass.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row can be learned from.</exception>
    public GscadComponentsTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        int length = VectorColumns.Check(_names, input.Schema);
        CheckLength(length);

        IEnumerable<SparseRow> rows = new SparseColumn(input, _names, length, _host).Rows(keepsMissing: true);
        ComponentModel model = ComponentsRecipe.Learn(
            MixtureSample.Read(rows, length, _plan, $"Column '{_names.Input}'"),
            _plan
        );
        using IChannel channel = _host.Start("Learning");
        channel.Info($"{model.Summary}.");
        channel.Log(model.Summary!.FitWarnings);
        return new GscadComponentsTransformer(
            _host,
            _names,
            _residualName,
            new(model, SlotAnnotations.LayoutOf(_names.FindInput(input.Schema)))
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        VectorColumns.Check(_names, inputSchema);
        SchemaShape schema = inputSchema.With(VectorColumns.NamedSlotsShape(_names.Output));
        return _residualName is null ? schema : schema.With(VectorColumns.ScalarShape(_residualName));
    }

    private void CheckLength(int length)
    {
        foreach ((string name, float[] values) in _plan.Known.Where(known => known.Values.Length != length))
            throw _names.Mismatch(
                $"has vectors of length {length}, but the known component '{name}' has {values.Length} values."
            );
        if (_plan.BaselineDegree > length - 2)
            throw _names.Mismatch(
                $"has vectors of length {length}, which a baseline of degree {_plan.BaselineDegree} would explain whole. Lower {nameof(Options.BaselineDegree)}."
            );
    }

    /// <summary>The columns, and what is known of the mixture. They are copied when the estimator is made.</summary>
    public sealed class Options
    {
        /// <summary>The column of amounts to add.</summary>
        public required string OutputColumnName { get; set; }

        /// <summary>A fixed-size vector of floats. Null means <see cref="OutputColumnName"/>.</summary>
        public string? InputColumnName { get; set; }

        /// <summary>The number of components, the known ones included, from 1 to 256. Null finds it.</summary>
        public int? Count { get; set; }

        /// <summary>Components that stay exactly as given, by their names. They come first, and the rest are learned.</summary>
        public IDictionary<string, float[]> KnownComponents { get; } = new Dictionary<string, float[]>();

        /// <summary>Whether each row's amounts are fractions that sum to one. The learned components then have the size of a pure row.</summary>
        public bool SumToOne { get; set; }

        /// <summary>The degree, up to 12, of a polynomial baseline that is fitted to each row and ignored. Null fits none.</summary>
        public int? BaselineDegree { get; set; }

        /// <summary>A column for the root mean square of what the components leave of each row, in the input's units. Null adds none.</summary>
        public string? ResidualColumnName { get; set; }

        /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
        public int? Seed { get; set; }

        /// <summary>Null uses every core. The result does not depend on it.</summary>
        public int? NumberOfThreads { get; set; }

        /// <summary>Stops learning with an <see cref="OperationCanceledException"/>.</summary>
        public CancellationToken CancellationToken { get; set; }

        internal void Validate()
        {
            Require.Between(KnownComponents.Count, 0, ComponentModel.MostComponents / 2);
            Require.Between(Count, Math.Max(KnownComponents.Count, 1), ComponentModel.MostComponents);
            Require.Between(BaselineDegree, 0, ComponentModel.LargestBaselineDegree);
            Require.AtLeast(NumberOfThreads, 1);
            if (
                ResidualColumnName is not null
                && (string.IsNullOrWhiteSpace(ResidualColumnName) || ResidualColumnName == OutputColumnName)
            )
                throw new ArgumentException(
                    $"{nameof(ResidualColumnName)} is '{ResidualColumnName}'. Give a name other than the output column's, or null for none."
                );
            foreach ((string name, float[] values) in KnownComponents)
            {
                if (
                    string.IsNullOrWhiteSpace(name)
                    || values is null
                    || !values.All(float.IsFinite)
                    || !values.Any(value => value > 0)
                )
                    throw new ArgumentException(
                        $"The known component '{name}' needs a name, and finite values of which some are above zero."
                    );
            }
        }
    }
}
