using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad fill</c>.</summary>
internal sealed class FillCommand(Terminal terminal, TableRequest request)
    : ValueCommand(terminal, request, GscadOutput.Filled)
{
    protected override ITableOutput CreateOutput(
        CsvTable table,
        CsvColumn[] columns,
        TableModel model,
        IDataView numbers
    )
    {
        ColumnChoice.List(Terminal, columns, "imputed as one of their codes", column =>
            Require.Text($"{string.Join(", ", column.Numbers.Codes)}")
        );
        return base.CreateOutput(table, columns, model, numbers);
    }
}
