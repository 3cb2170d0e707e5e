using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Model.OnnxConverter;
using Microsoft.ML.Numeric;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad;

/// <summary>
/// What a classification or regression trainer learned: a linear part, and any sparse atoms that held-out rows confirmed.
/// <c>Transforms.CalculateFeatureContribution</c> accepts it. Immutable, and safe to share between threads.
/// </summary>
/// <typeparam name="TOutput">The type of the <c>Score</c> column.</typeparam>
public abstract class GscadModelParameters<TOutput>
    : ModelParametersBase<TOutput>,
        ICalculateFeatureContribution,
        IValueMapper,
        IFeatureContributionMapper,
        ISingleCanSaveOnnx
{
    private readonly string _loaderSignature;

    private protected GscadModelParameters(
        IHostEnvironment environment,
        string loaderSignature,
        StoredSupervisedModel stored
    )
        : base(environment, loaderSignature)
    {
        _loaderSignature = loaderSignature;
        Stored = stored;
    }

    /// <summary>The number of atoms that the penalty kept.</summary>
    public int AtomCount => Stored.Model.AtomCount;

    /// <summary>The strength of the penalty, which was given or chosen on held-out rows.</summary>
    public double PenaltyStrength => Stored.Model.Strength;

    /// <summary>The slots of the feature vector that the model reads, in increasing order. No other slot changes a prediction.</summary>
    public IReadOnlyList<int> UsedSlots => Stored.Model.UsedSlots;

    /// <summary>The names of <see cref="UsedSlots"/>.</summary>
    public IReadOnlyList<string> UsedColumns => Stored.Model.UsedSlotNames;

    /// <summary>The inputs, the linear part and the atoms, from which a program can recompute every score.</summary>
    public GscadFormula Formula => Stored.Formula;

    FeatureContributionCalculator ICalculateFeatureContribution.FeatureContributionCalculator => new(this);

    DataViewType IValueMapper.InputType => new VectorDataViewType(NumberDataViewType.Single, Stored.Model.Length);

    DataViewType IValueMapper.OutputType =>
        Stored.Model.Targets.Kind == LabelKind.Multiclass
            ? new VectorDataViewType(NumberDataViewType.Single, Stored.Model.ScoreCount)
            : NumberDataViewType.Single;

    private protected StoredSupervisedModel Stored { get; }

    /// <summary>An SVG picture of the atoms, with the most influential first, and of the linear part.</summary>
    public string DrawAtoms() => SupervisedDrawing.Of(Stored.Model);

    /// <summary>The whole model as formulas, with the slots' names and in their own units.</summary>
    public override string ToString() => Formula.ToString();

    ValueMapper<TSrc, TDst> IValueMapper.GetMapper<TSrc, TDst>() =>
        (ValueMapper<TSrc, TDst>)CreateMapper(new SupervisedScorer(Stored.Model));

    ValueMapper<TSrc, VBuffer<float>> IFeatureContributionMapper.GetFeatureContributionMapper<TSrc, TDst>(
        int top,
        int bottom,
        bool normalize
    )
    {
        SupervisedModel model = Stored.Model;
        var scorer = new SupervisedScorer(model);
        int[] slots = model.UsedSlots;
        ValueMapper<VBuffer<float>, VBuffer<float>> mapper = (in row, ref contributions) =>
        {
            Stored.LoadToExplain(scorer, row);
            VBufferEditor<float> editor = VBufferEditor.Create(
                ref contributions,
                model.Length,
                slots.Length,
                requireIndicesOnDense: true
            );
            slots.CopyTo(editor.Indices);
            scorer.Explain(Enumerable.Range(0, model.ScoreCount).MaxBy(scorer.Score), editor.Values);
            contributions = editor.Commit();
            VectorUtils.SparsifyNormalize(ref contributions, top, bottom, normalize);
        };
        return (ValueMapper<TSrc, VBuffer<float>>)(Delegate)mapper;
    }

    bool ICanSaveOnnx.CanSaveOnnx(OnnxContext ctx) => true;

    bool ISingleCanSaveOnnx.SaveAsOnnx(OnnxContext ctx, string[] outputNames, string featureColumn)
    {
        var graph = new OnnxGraph(ctx);
        WriteOutputs(graph, new SupervisedExport(graph, Stored.Model).Scores(featureColumn), outputNames);
        return true;
    }

    /// <summary>A <c>ValueMapper</c> from the feature vector to <typeparamref name="TOutput"/>.</summary>
    private protected virtual Delegate CreateMapper(SupervisedScorer scorer) =>
        new ValueMapper<VBuffer<float>, float>(
            (in row, ref score) =>
            {
                Stored.Load(scorer, row);
                score = scorer.Score(0);
            }
        );

    private protected virtual void WriteOutputs(OnnxGraph graph, string scores, string[] outputNames) =>
        graph.Assign(outputNames[0], scores);

    private protected override void SaveCore(ModelSaveContext ctx) => Stored.Save(ctx, _loaderSignature, GetType());
}
