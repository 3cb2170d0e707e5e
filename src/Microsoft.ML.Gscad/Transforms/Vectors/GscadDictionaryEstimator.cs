using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns a dictionary, and its size, from a column of fixed-size float vectors.</summary>
public sealed class GscadDictionaryEstimator : IEstimator<GscadDictionaryTransformer>
{
    private readonly IHost _host;
    private readonly Options _options;
    private readonly VectorOutputs _outputs;

    internal GscadDictionaryEstimator(IHostEnvironment environment, Options options)
    {
        _options = (Options)options.Copy();
        _options.Seed ??= HostedLearning.SeedOf(environment);
        _options.Validate();
        var names = new ColumnNames(_options.OutputColumnName, _options.InputColumnName);
        _outputs = new VectorOutputs(names, _options.Output, _options.ErrorColumnName);
        _host = environment.Register(nameof(GscadDictionaryEstimator));
    }

    internal ColumnNames Columns => _outputs.Names;

    internal bool GivesCodes =>
        _outputs.Output is GscadOutput.SparseCodes or GscadOutput.SplitCodes or GscadOutput.Features;

    internal CancellationToken CancellationToken => _options.CancellationToken;

    /// <summary>Learns from <paramref name="input"/>, in bounded memory.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row can be learned from.</exception>
    public GscadDictionaryTransformer Fit(IDataView input) => Fit(input, _options, earlier: null);

    /// <summary>
    /// Continues from a fitted model on new data. Its centring and all its atoms are kept, each atom moving as far as
    /// its new rows weigh against its old ones; atoms are added for what is new. The options for the start, the centring and the scaling are not used.
    /// </summary>
    /// <param name="input">The new data.</param>
    /// <param name="earlier">The model to continue from. It is not changed.</param>
    public GscadDictionaryTransformer Fit(IDataView input, GscadDictionaryTransformer earlier)
    {
        ArgumentNullException.ThrowIfNull(earlier);
        Require.AtLeast(_options.MaximumAtomCount, earlier.Dictionary.AtomCount, nameof(Options.MaximumAtomCount));
        Require.Between(_options.MinimumAtomCount, 1, earlier.Dictionary.AtomCount, nameof(Options.MinimumAtomCount));
        GscadLearningOptions options = _options.Copy();
        options.InitialAtomCount = null;
        options.InitialDictionary = null;
        bool wasNonNegative = earlier.Model.Denoiser?.Coder.NonNegative ?? false;
        if (options.NonNegative && !earlier.Model.IsNonNegative)
            throw new ArgumentException(
                $"{nameof(Options.NonNegative)} is set, but the earlier model is centred or has negative atoms. Fit anew instead.",
                nameof(earlier)
            );
        options.NonNegative |= wasNonNegative;
        return Fit(input, options, earlier);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _outputs.Promise(inputSchema);

    /// <summary>Learns from every row of a source that is not an <see cref="IDataView"/>.</summary>
    internal GscadDictionaryTransformer FitAllRows(ISignalSource source)
    {
        GscadLearningOptions options = _options.Copy();
        options.UseAllRows = true;
        return Fit(source, options, earlier: null, SlotLayout.Unknown, knownStride: null);
    }

    private GscadDictionaryTransformer Fit(
        IDataView input,
        GscadLearningOptions options,
        GscadDictionaryTransformer? earlier
    )
    {
        ArgumentNullException.ThrowIfNull(input);
        int length = VectorColumns.Check(Columns, input.Schema, earlier?.Dictionary.SignalLength);
        var source = new BlockSignalSource(length, CursorBlocks.Read(input, Columns, length, _host), options.Workers);
        DataViewSchema.Column column = Columns.FindInput(input.Schema);
        SlotLayout layout = SlotAnnotations.LayoutOf(column).Or(earlier?.Layout);
        return Fit(
            source,
            options,
            earlier?.Model,
            layout,
            SlotAnnotations.PatchStrideOf(column),
            new SparseColumn(input, Columns, length, _host),
            SlotAnnotations.IsPooled(column)
        );
    }

    private GscadDictionaryTransformer Fit(
        ISignalSource source,
        GscadLearningOptions options,
        LearnedModel? earlier,
        SlotLayout layout,
        int? knownStride,
        SparseColumn? sparse = null,
        bool isPooled = false
    )
    {
        GscadLearningOptions logged = options.Copy();
        PatchShape? shape = null;
        LearnedModel Learn(IProgress<GscadIteration> progress)
        {
            logged.Progress = progress;
            (SparseCoder? coder, int length, bool makesFeatures) = (
                _options.Coder,
                source.SignalLength,
                _options.Output == GscadOutput.Features
            );
            bool isSparse =
                makesFeatures
                && earlier is null
                && sparse is not null
                && SparseFeatureRecipe.Suits(sparse.NonZeroCounts(), length, logged, coder);
            if (isSparse && SparseFeatureRecipe.Learn(sparse!.Rows(), length, logged) is LearnedModel ofSparseRows)
                return ofSparseRows;

            var data = TrainingData.Read(source, $"Column '{Columns.Input}'", logged);
            if (makesFeatures)
                return DenseFeatureRecipe.Learn(data, logged, coder, earlier);
            if (
                earlier is null
                && knownStride is null
                && MixtureDictionaryRecipe.Suits(data, logged)
                && ComponentsRecipe.TryLearn(data.Sample, logged) is float[][] components
            )
                return MixtureDictionaryRecipe.Learn(data, logged, components);
            if (
                PatchColumnRecipe.Suits(data, logged, earlier)
                && PatchSample.Of(data.Sample, knownStride) is PatchSample patches
            )
            {
                shape = patches.Shape;
                LearnedModel ofPatches = new PatchColumnRecipe(data, patches, logged).Learn(earlier);
                return isPooled && GivesCodes ? PatchColumnRecipe.ForPooling(ofPatches) : ofPatches;
            }

            return _options.Output == GscadOutput.Filled
                ? ImputationRecipe.Learn(data, logged, coder, earlier)
                : DictionaryRecipe.Learn(data, logged, coder, earlier);
        }

        LearnedModel model = HostedLearning.Run(_host, options.Progress, Learn);
        if (shape is not null)
        {
            using IChannel channel = _host.Start("Learning");
            channel.Info($"The rows were learned as image patches of {shape.Width} × {shape.Height} pixels.");
            layout = new SlotLayout(shape, Names: []);
        }

        return new GscadDictionaryTransformer(
            _host,
            _outputs,
            model with
            {
                Coder = _options.Coder ?? DefaultCoder(model),
            },
            layout
        );
    }

    private SparseCoder DefaultCoder(LearnedModel model)
    {
        SparseCoder trained = model.Coder;
        if (_outputs.ErrorColumnName is null || !trained.IsOmp)
            return trained;

        // With no limit on its atoms, OMP would explain an anomaly away.
        int maximumAtoms = Math.Min(trained.MaximumAtoms, model.LongestOrdinaryCode);
        return trained.WithMaximumAtoms(maximumAtoms);
    }

    /// <summary>The columns and the output, beside the learning options. They are copied when the estimator is made.</summary>
    public sealed class Options : GscadLearningOptions
    {
        /// <summary>The column to add.</summary>
        public required string OutputColumnName { get; set; }

        /// <summary>The column to learn from and to code. Null means <see cref="OutputColumnName"/>.</summary>
        public string? InputColumnName { get; set; }

        /// <summary>What the output column holds.</summary>
        public GscadOutput Output { get; set; }

        /// <summary>
        /// How the transformer codes rows. Null takes the coder that follows from training.
        /// For <see cref="GscadOutput.Features"/>, rows are first scaled to a typical norm of 1, and null is a Lasso.
        /// </summary>
        public SparseCoder? Coder { get; set; }

        /// <summary>
        /// A column for each row's squared reconstruction error. Null adds none. To find anomalies, use <see cref="GscadAnomalyTrainer"/>.
        /// With it, the default coder uses no more atoms than ordinary training rows needed.
        /// </summary>
        public string? ErrorColumnName { get; set; }

        /// <summary>
        /// Whether a continued model keeps the earlier atoms in their places, with new ones at the end, so that each slot of
        /// <see cref="GscadOutput.SparseCodes"/> keeps its meaning. Otherwise all atoms are ordered by usage.
        /// To keep the length of the output too, set <see cref="GscadLearningOptions.MaximumAtomCount"/> to the earlier size.
        /// </summary>
        public bool KeepAtomOrder
        {
            get => KeepsAtomOrder;
            set => KeepsAtomOrder = value;
        }
    }
}
