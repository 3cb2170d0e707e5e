using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadSupervisedFeaturesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD supervised features",
    GscadSupervisedFeaturesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Outputs each atom's activation, and then the linear part of each score. The output has no missing values, and a linear model
/// of it can do all that the trainers' model does. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadSupervisedFeaturesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadSupervisedFeatures";
    private readonly StoredSupervisedModel _stored;

    internal GscadSupervisedFeaturesTransformer(IHostEnvironment environment, StoredSupervisedModel stored)
        : base(environment.Register(nameof(GscadSupervisedFeaturesTransformer))) => _stored = stored;

    /// <inheritdoc cref="GscadModelParameters{TOutput}.AtomCount"/>
    public int AtomCount => _stored.Model.AtomCount;

    /// <summary>The names of the input's slots that the atoms or the linear part read.</summary>
    public IReadOnlyList<string> UsedColumns => _stored.Model.UsedSlotNames;

    /// <inheritdoc cref="GscadModelParameters{TOutput}.Formula"/>
    public GscadFormula Formula => _stored.Formula;

    private int FeatureCount => AtomCount + _stored.Model.ScoreCount;

    /// <inheritdoc cref="GscadModelParameters{TOutput}.DrawAtoms"/>
    public string DrawAtoms() => SupervisedDrawing.Of(_stored.Model);

    /// <inheritdoc cref="GscadModelParameters{TOutput}.ToString"/>
    public override string ToString() => Formula.ToString();

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadSupervisedFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        new(env, StoredSupervisedModel.Of(ModelRecord.Load(ctx)));

    private protected override void SaveModel(ModelSaveContext ctx) => _stored.Save(ctx, LoaderSignature, GetType());

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        VectorColumns.Check(_stored.Names, schema, _stored.Model.Length, longest: int.MaxValue);
        var type = new VectorDataViewType(NumberDataViewType.Single, FeatureCount);
        return CreateMapper(
            _stored.Names.FindInput(schema),
            VectorColumns.NamedSlots(_stored.Names.Output, type, () => _stored.Model.FeatureNames)
        );
    }

    private ValueGetter<VBuffer<float>> CreateGetter(ValueGetter<VBuffer<float>> getInput)
    {
        var scorer = new SupervisedScorer(_stored.Model);
        VBuffer<float> row = default;
        return (ref destination) =>
        {
            getInput(ref row);
            _stored.Load(scorer, row);
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, FeatureCount);
            scorer.Activations.CopyTo(editor.Values);
            scorer.LinearParts.CopyTo(editor.Values[AtomCount..]);
            destination = editor.Commit();
        };
    }

    private ColumnMapper CreateMapper(DataViewSchema.Column input, DataViewSchema.DetachedColumn output) =>
        new(this, [input], [output], row => [CreateGetter(row.GetGetter<VBuffer<float>>(input))])
        {
            Export = context =>
            {
                var graph = new OnnxGraph(context);
                graph.Output(
                    output,
                    new SupervisedExport(graph, _stored.Model).Features(context.GetVariableName(input.Name))
                );
            },
        };
}
