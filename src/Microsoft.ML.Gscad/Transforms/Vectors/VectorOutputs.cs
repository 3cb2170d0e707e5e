using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The columns of a vector transform, as its estimator promises them and its transformer delivers them.</summary>
internal sealed record VectorOutputs
{
    public VectorOutputs(ColumnNames names, GscadOutput output, string? errorColumnName)
    {
        Require.Defined(output);
        if (
            errorColumnName is not null
            && (string.IsNullOrWhiteSpace(errorColumnName) || errorColumnName == names.Output)
        )
            throw new ArgumentException(
                $"The error column is named '{errorColumnName}'. Give it a name other than the output column's, or null for none.",
                nameof(errorColumnName)
            );
        Names = names;
        Output = output;
        ErrorColumnName = errorColumnName;
    }

    public ColumnNames Names { get; }

    public GscadOutput Output { get; }

    public string? ErrorColumnName { get; }

    public SchemaShape Promise(SchemaShape inputSchema)
    {
        VectorColumns.Check(Names, inputSchema);
        SchemaShape schema = inputSchema.With(VectorColumns.NamedSlotsShape(Names.Output));
        return ErrorColumnName is null ? schema : schema.With(VectorColumns.ScalarShape(ErrorColumnName));
    }

    public DataViewSchema.DetachedColumn[] Deliver(DataViewSchema.Column input, int atomCount)
    {
        IEnumerable<string> AtomNames(string suffix) =>
            Enumerable.Range(0, atomCount).Select(atom => $"Atom{atom}{suffix}");

        DataViewSchema.DetachedColumn main = Output switch
        {
            GscadOutput.SparseCodes => FlatColumn(atomCount, () => AtomNames("")),
            GscadOutput.SplitCodes => FlatColumn(2 * atomCount, () => [.. AtomNames("+"), .. AtomNames("-")]),
            GscadOutput.Features => FlatColumn(2 * atomCount + ((VectorDataViewType)input.Type).Size, () =>
                [.. AtomNames("+"), .. AtomNames("-"), .. EntryNames(input)]
            ),
            _ => VectorColumns.NamedSlots(Names.Output, (VectorDataViewType)input.Type, () => EntryNames(input)),
        };
        if (ErrorColumnName is null)
            return [main];
        return [main, new DataViewSchema.DetachedColumn(ErrorColumnName, NumberDataViewType.Single)];
    }

    private DataViewSchema.DetachedColumn FlatColumn(int length, Func<IEnumerable<string>> slotNames) =>
        VectorColumns.NamedSlots(Names.Output, new VectorDataViewType(NumberDataViewType.Single, length), slotNames);

    private static IEnumerable<string> EntryNames(DataViewSchema.Column input) =>
        SlotAnnotations.NamesOf(input)
        ?? Enumerable.Range(0, ((VectorDataViewType)input.Type).Size).Select(entry => $"Entry{entry}");
}
