using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The column that a transform reads, and the one that it adds.</summary>
internal sealed record ColumnNames
{
    public ColumnNames(string? outputColumnName, string? inputColumnName)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(outputColumnName);
        Output = outputColumnName;
        Input = inputColumnName ?? outputColumnName;
        ArgumentException.ThrowIfNullOrWhiteSpace(Input, nameof(inputColumnName));
    }

    public string Output { get; }

    public string Input { get; }

    public static ColumnNames Read(RecordReader reader) =>
        new(outputColumnName: reader.ReadText(), inputColumnName: reader.ReadText());

    public RecordWriter Write(RecordWriter writer) => writer.WriteText(Output).WriteText(Input);

    public DataViewSchema.Column FindInput(DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        return inputSchema.GetColumnOrNull(Input)
            ?? throw Missing(inputSchema.Where(column => !column.IsHidden).Select(column => column.Name));
    }

    public SchemaShape.Column FindInput(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        return inputSchema.TryFindColumn(Input, out SchemaShape.Column found)
            ? found
            : throw Missing(inputSchema.Select(column => column.Name));
    }

    /// <summary>ML.NET's own transforms report a schema mismatch with this type and parameter name.</summary>
    public ArgumentOutOfRangeException Mismatch(string problem, string parameterName = "inputSchema") =>
        new(parameterName, $"Input column '{Input}' {problem}");

    private ArgumentOutOfRangeException Missing(IEnumerable<string> names) =>
        Mismatch($"was not found. The columns are: {string.Join(", ", names.Select(name => $"'{name}'"))}.");
}
