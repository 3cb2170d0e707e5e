using Microsoft.ML.Data;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The row mapper of a transformer whose new columns all come from the same input columns.</summary>
/// <param name="parent">The transformer.</param>
/// <param name="inputs">The columns read.</param>
/// <param name="outputs">The columns added.</param>
/// <param name="createGetters">Makes a row's getters, one for each output. They may share scratch space with each other, but not with another row's.</param>
internal sealed class ColumnMapper(
    ITransformer parent,
    DataViewSchema.Column[] inputs,
    DataViewSchema.DetachedColumn[] outputs,
    Func<DataViewRow, Delegate[]> createGetters
) : IRowMapper, ISaveAsOnnx
{
    /// <summary>The exporter walks back through the view that it is given, and stops only at a source such as a cache.</summary>
    public const string ExportAdvice =
        "Run it in .NET, and export only the steps after it: ml.Model.ConvertToOnnx(laterSteps, ml.Data.Cache(step.Transform(data)), stream).";

    /// <summary>Writes the step's ONNX graph; null if it has none.</summary>
    public Action<OnnxContext>? Export { get; init; }

    public DataViewSchema.DetachedColumn[] GetOutputColumns() => outputs;

    public ITransformer GetTransformer() => parent;

    public void Save(ModelSaveContext ctx) => parent.Save(ctx);

    public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) =>
        column => inputs.Any(input => input.Index == column) && IsAnyActive(activeOutput);

    public Delegate[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
    {
        Delegate[] getters = IsAnyActive(activeOutput) ? createGetters(input) : new Delegate[outputs.Length];

        // A getter that holds resources is a method of a disposable object.
        disposer = getters[0]?.Target is IDisposable owner ? owner.Dispose : null;
        return getters;
    }

    // Saying no would make ML.NET drop the step, and all before it, with only a log line.
    public bool CanSaveOnnx(OnnxContext ctx) => true;

    public void SaveAsOnnx(OnnxContext ctx)
    {
        // An earlier step that has no graph leaves its columns out, and ML.NET's steps then leave theirs out too. No graph holds an image.
        bool IsLeftOut(DataViewSchema.Column input) =>
            !ctx.ContainsColumn(input.Name) && input.Type is VectorDataViewType or PrimitiveDataViewType;
        if (!inputs.Any(IsLeftOut))
        {
            (Export ?? throw NoOnnxGraph(parent.GetType().Name, outputs[0].Name))(ctx);
            return;
        }

        foreach (DataViewSchema.DetachedColumn output in outputs.Where(output => ctx.ContainsColumn(output.Name)))
            ctx.RemoveColumn(output.Name);
    }

    public static NotSupportedException NoOnnxGraph(string step, string column) =>
        new($"The step {step} for column '{column}' does not export to ONNX. {ExportAdvice}");

    private bool IsAnyActive(Func<int, bool> activeOutput) => Enumerable.Range(0, outputs.Length).Any(activeOutput);
}
