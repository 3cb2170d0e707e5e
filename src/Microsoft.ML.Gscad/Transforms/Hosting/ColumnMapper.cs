using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The row mapper of a transformer whose new columns all come from the same input columns.</summary>
/// <param name="parent">The transformer.</param>
/// <param name="inputs">The columns read.</param>
/// <param name="outputs">The columns added.</param>
/// <param name="createGetters">Makes a row's getters, one for each output. They may share scratch space with each other, but not with another row's.</param>
internal class ColumnMapper(
    ITransformer parent,
    DataViewSchema.Column[] inputs,
    DataViewSchema.DetachedColumn[] outputs,
    Func<DataViewRow, Delegate[]> createGetters
) : IRowMapper
{
    public DataViewSchema.DetachedColumn[] GetOutputColumns() => outputs;

    public ITransformer GetTransformer() => parent;

    public void Save(ModelSaveContext ctx) => parent.Save(ctx);

    public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) =>
        column => inputs.Any(input => input.Index == column) && IsAnyActive(activeOutput);

    public Delegate[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
    {
        disposer = null;
        return IsAnyActive(activeOutput) ? createGetters(input) : new Delegate[outputs.Length];
    }

    private bool IsAnyActive(Func<int, bool> activeOutput) => Enumerable.Range(0, outputs.Length).Any(activeOutput);
}
