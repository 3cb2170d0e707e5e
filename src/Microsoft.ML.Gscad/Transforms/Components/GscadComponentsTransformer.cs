using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadComponentsTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD components",
    GscadComponentsTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Emits each row's non-negative amounts of a mixture's components. NaN is a missing value; a row with an infinity, or with no value
/// at all, gives NaN. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadComponentsTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadComponents";

    private readonly ColumnNames _names;
    private readonly string? _residualName;

    internal GscadComponentsTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        string? residualName,
        GscadComponentsModel model
    )
        : base(environment.Register(nameof(GscadComponentsTransformer))) =>
        (_names, _residualName, Model) = (names, residualName, model);

    /// <summary>The components, their names and the summary.</summary>
    public GscadComponentsModel Model { get; }

    /// <inheritdoc cref="GscadComponentsModel.Count"/>
    public int Count => Model.Count;

    private int Length => Model.Stored.Weights.Length;

    /// <inheritdoc cref="GscadComponentsModel.GetComponent"/>
    public float[] GetComponent(int index) => Model.GetComponent(index);

    /// <inheritdoc cref="GscadComponentsModel.DrawAtoms"/>
    public string DrawAtoms() => Model.DrawAtoms();

    internal GscadComponentsTransformer WithColumns(string amountsName, string residualName) =>
        new(Host, new ColumnNames(amountsName, _names.Input), residualName, Model);

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadComponentsTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx));

    internal static GscadComponentsTransformer FromRecord(IHostEnvironment environment, ModelRecord record) =>
        record.Read(ModelKind.Components, settings =>
        {
            var stored = ComponentModel.Read(settings);
            var model = new GscadComponentsModel(stored, SlotLayout.Read(settings, stored.Weights.Length));
            return new GscadComponentsTransformer(
                environment,
                record.Columns,
                residualName: settings.ReadText(),
                model
            );
        });

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, Model.Stored, settings =>
        {
            Model.Layout.Write(settings);
            settings.WriteText(_residualName);
        });

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        VectorColumns.Check(_names, schema, Length);
        DataViewSchema.DetachedColumn amounts = VectorColumns.NamedSlots(
            _names.Output,
            new VectorDataViewType(NumberDataViewType.Single, Count),
            () => Model.Names
        );
        DataViewSchema.DetachedColumn[] outputs = _residualName is null
            ? [amounts]
            : [amounts, new(_residualName, NumberDataViewType.Single)];
        return new ColumnMapper(this, [_names.FindInput(schema)], outputs, row => CreateGetters(row)[..outputs.Length]);
    }

    private Delegate[] CreateGetters(DataViewRow row)
    {
        ValueGetter<VBuffer<float>> getInput = row.GetGetter<VBuffer<float>>(_names.FindInput(row.Schema));
        var solver = new AmountSolver(Model.Stored);
        float[] amounts = new float[Count];
        (VBuffer<float> input, float residual, long? solvedPosition) = (default(VBuffer<float>), 0, null);
        void Solve()
        {
            if (solvedPosition == row.Position)
                return;

            getInput(ref input);
            VectorColumns.RequireLength(ref input, Length, _names);
            residual = solver.Solve(input.GetIndices(), input.GetValues(), amounts);
            if (Model.Stored.SumsToOne && amounts.Sum() is float total and > 0)
                TensorPrimitives.Divide(amounts, total, amounts);
            solvedPosition = row.Position;
        }

        ValueGetter<VBuffer<float>> getAmounts = (ref destination) =>
        {
            Solve();
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, Count);
            amounts.CopyTo(editor.Values);
            destination = editor.Commit();
        };
        ValueGetter<float> getResidual = (ref destination) =>
        {
            Solve();
            destination = residual;
        };
        return [getAmounts, getResidual];
    }
}
