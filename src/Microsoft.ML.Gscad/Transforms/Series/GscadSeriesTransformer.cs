using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>A step on columns with one sample in each row, whose results depend on other rows too. Immutable, and safe to share between threads.</summary>
public abstract class GscadSeriesTransformer : ITransformer
{
    private protected GscadSeriesTransformer(IHostEnvironment environment, ChannelColumns columns) =>
        (Host, Columns) = (environment.Register(GetType().Name), columns);

    /// <summary>The columns that it reads, one for each channel.</summary>
    public IReadOnlyList<string> InputColumnNames => Columns.Inputs.AsReadOnly();

    // If this were false, ML.NET would refuse a PredictionEngine without naming the step or the cause.
    bool ITransformer.IsRowToRowMapper => true;

    internal ChannelColumns Columns { get; }

    private protected IHost Host { get; }

    private protected abstract string Signature { get; }

    private protected abstract IStoredModel Stored { get; }

    private protected abstract DataViewSchema.DetachedColumn[] AddedColumns { get; }

    /// <summary>What to do in place of a <c>PredictionEngine</c>.</summary>
    private protected virtual string EngineAdvice => "Call Transform on all the rows.";

    /// <summary>Adds the step's columns, lazily. The rows of each series must be in time order.</summary>
    /// <param name="input">The samples.</param>
    public virtual IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return new SampleStreamView(input, GetType().Name, AddedColumns, CreateStream());
    }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        Transform(new EmptyDataView(Host, inputSchema)).Schema;

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => MapRows(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, Signature, GetType(), Columns.First, Stored, writeFirst: Columns.Write);

    private protected virtual IRowToRowMapper MapRows(DataViewSchema inputSchema) =>
        throw new InvalidOperationException(
            $"Column '{Columns.Outputs[0]}' depends on other rows too, so it cannot be computed row by row, as a PredictionEngine does. {EngineAdvice}"
        );

    private protected abstract SampleStream CreateStream();
}
