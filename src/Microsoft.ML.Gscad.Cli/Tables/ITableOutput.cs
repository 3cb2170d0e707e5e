namespace Microsoft.ML.Gscad.Cli;

/// <summary>Puts a model's results into the rows of a file, as they pass in order.</summary>
internal interface ITableOutput : IDisposable
{
    /// <summary>What was done, once every row has passed.</summary>
    FormattableString Summary { get; }

    TablePlot Plot { get; }

    /// <summary>The row's cells as they are to be written, or null to keep it.</summary>
    string[]? NewCells(CsvRecord record);
}
