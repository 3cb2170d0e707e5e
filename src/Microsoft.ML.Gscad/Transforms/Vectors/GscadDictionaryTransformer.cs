using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadDictionaryTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD dictionary",
    GscadDictionaryTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Codes a vector column on a dictionary. NaN is a missing value; a row with an infinity, or with no value at all, gives NaN.
/// Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadDictionaryTransformer : RowToRowTransformerBase, ITransformer
{
    internal const string LoaderSignature = "GscadDictionary";
    private readonly VectorOutputs _outputs;

    internal GscadDictionaryTransformer(
        IHostEnvironment environment,
        VectorOutputs outputs,
        LearnedModel model,
        SlotLayout? layout = null
    )
        : base(environment.Register(nameof(GscadDictionaryTransformer)))
    {
        _outputs = outputs;
        Model = model;
        Layout = layout ?? SlotLayout.Unknown;
        Dictionary = model.AtomsInDataUnits();
    }

    /// <summary>The atoms, in the data's units. Learned ones are ordered by usage, unless a continued model kept their order.</summary>
    public SparseDictionary Dictionary { get; }

    /// <summary>How rows are coded.</summary>
    public SparseCoder Coder => Model.Coder;

    /// <summary>What the output column holds.</summary>
    public GscadOutput Output => _outputs.Output;

    /// <summary>A vector that is subtracted from every row before coding; empty for none.</summary>
    public ReadOnlySpan<float> Offset => Model.Preprocessing.Offset;

    /// <summary>
    /// What each column is divided by before coding, after the <see cref="Offset"/>; empty for none. The atoms of
    /// <see cref="Dictionary"/> already include it, and the settings of <see cref="Coder"/> are for the divided columns.
    /// </summary>
    public ReadOnlySpan<float> ColumnScales => Model.Preprocessing.Scales;

    /// <summary>Whether each row's own mean is subtracted, after the <see cref="Offset"/>.</summary>
    public bool CentersSignals => Model.Preprocessing.Centered;

    /// <summary>What learning found; null when the dictionary was given.</summary>
    public GscadTrainingSummary? Summary => Model.Summary;

    internal LearnedModel Model { get; }

    internal SlotLayout Layout { get; }

    /// <summary>Adds the output column, lazily. With a large dictionary, a cursor reads up to 64 rows ahead and codes them together.</summary>
    /// <param name="input">The rows.</param>
    public new IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return base.Transform(CursorCoder.Feed(Host, input, Dictionary));
    }

    /// <summary>The same model, emitting something else.</summary>
    /// <param name="output">What to emit.</param>
    /// <param name="outputColumnName">Null keeps the name.</param>
    public GscadDictionaryTransformer WithOutput(GscadOutput output, string? outputColumnName = null)
    {
        var names = new ColumnNames(outputColumnName ?? _outputs.Names.Output, _outputs.Names.Input);
        return new GscadDictionaryTransformer(
            Host,
            new VectorOutputs(names, output, _outputs.ErrorColumnName),
            Model,
            Layout
        );
    }

    /// <summary>The same atoms, with another coder.</summary>
    /// <param name="coder">How to code rows.</param>
    public GscadDictionaryTransformer WithCoder(SparseCoder coder)
    {
        ArgumentNullException.ThrowIfNull(coder);
        return new GscadDictionaryTransformer(Host, _outputs, Model with { Coder = coder }, Layout);
    }

    /// <summary>The codes that <c>Transform</c> gives, for a batch of signals and with no <c>IDataView</c>.</summary>
    /// <param name="signals">Signal after signal, in the data's units.</param>
    /// <param name="numberOfThreads">Null uses every core. The codes do not depend on it.</param>
    public SparseCodes Encode(ReadOnlySpan<float> signals, int? numberOfThreads = null) =>
        RowBatches.Encode(Model, signals, numberOfThreads);

    /// <summary>The <see cref="GscadOutput.Denoised"/> output for a batch of signals, signal after signal.</summary>
    /// <param name="signals">Signal after signal, in the data's units.</param>
    /// <param name="numberOfThreads">Null uses every core. The result does not depend on it.</param>
    public float[] Denoise(ReadOnlySpan<float> signals, int? numberOfThreads = null) =>
        RowBatches.Denoise(Model, signals, numberOfThreads);

    /// <summary>The inverse of <see cref="Encode"/>: the <see cref="GscadOutput.Reconstruction"/> of each code, signal after signal.</summary>
    /// <param name="codes">Codes from this model.</param>
    public float[] Reconstruct(SparseCodes codes)
    {
        ArgumentNullException.ThrowIfNull(codes);
        float[] signals = new float[checked(codes.Count * Dictionary.SignalLength)];
        Model.Dictionary.Reconstruct(codes, Model.Preprocessing, signals);
        return signals;
    }

    /// <summary>Turns dense codes, such as those of a <see cref="GscadOutput.SparseCodes"/> column, back into signals.</summary>
    /// <param name="codes">Code after code, each with one coefficient for every atom.</param>
    /// <param name="means">If the model <see cref="CentersSignals"/>, the level of each signal, which its code does not hold. Else empty.</param>
    public float[] Reconstruct(ReadOnlySpan<float> codes, ReadOnlySpan<float> means = default) =>
        RowBatches.Reconstruct(Model, codes, means);

    /// <summary>
    /// Draws the atoms as an SVG document, in the order of <see cref="Dictionary"/>, so the most used comes first. Image patches
    /// are drawn as tiles, windows and spectra as curves, and the columns of a table as labelled bars.
    /// </summary>
    /// <example><code>File.WriteAllText("atoms.svg", model.DrawAtoms());</code></example>
    public string DrawAtoms() => AtomDrawing.Of(Model, Layout);

    internal GscadDictionaryTransformer WithLayout(SlotLayout layout) => new(Host, _outputs, Model, layout);

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDictionaryTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        var record = ModelRecord.Load(ctx);
        VectorModel stored = record.Read(ModelKind.Vectors, (atoms, settings) =>
            VectorModel.Read(atoms, settings, record.Columns)
        );
        return new GscadDictionaryTransformer(env, stored.Outputs, stored.Atoms, stored.Layout);
    }

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _outputs.Names, new VectorModel(Model, _outputs, Layout));

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        VectorColumns.Check(_outputs.Names, schema, Dictionary.SignalLength);
        return VectorMapper.Create(this, _outputs.Names.FindInput(schema), _outputs, Model);
    }
}
