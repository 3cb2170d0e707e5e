using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The row mapper of a transformer whose new columns all come from one input column.</summary>
/// <param name="parent">The transformer.</param>
/// <param name="input">The column read.</param>
/// <param name="outputs">The columns added.</param>
/// <param name="createGetter">Makes the getter of one output for a row. Each has its own scratch space, so the transformer is shared freely.</param>
internal class ColumnMapper(
    ITransformer parent,
    DataViewSchema.Column input,
    DataViewSchema.DetachedColumn[] outputs,
    Func<DataViewRow, int, Delegate> createGetter
) : IRowMapper
{
    public DataViewSchema.DetachedColumn[] GetOutputColumns() => outputs;

    public ITransformer GetTransformer() => parent;

    public void Save(ModelSaveContext ctx) => parent.Save(ctx);

    public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) =>
        column => column == input.Index && Enumerable.Range(0, outputs.Length).Any(activeOutput);

    public Delegate[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
    {
        var getters = new Delegate[outputs.Length];
        disposer = null;
        foreach (int output in Enumerable.Range(0, outputs.Length).Where(activeOutput))
            getters[output] = createGetter(input, output);
        return getters;
    }
}
