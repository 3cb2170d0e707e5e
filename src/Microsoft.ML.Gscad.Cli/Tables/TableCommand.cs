using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The steps that every command on a CSV file takes: it reads the file, chooses columns, and keeps their numbers for ML.NET.</summary>
internal abstract class TableCommand(Terminal terminal, TableRequest request)
{
    protected const string Features = "Features";

    private static readonly string[] Extensions = [".csv", ".tsv", ".tab", ".txt", ".dat"];

    protected MLContext Context { get; } = new(request.Seed ?? 0);

    protected Terminal Terminal => terminal;

    protected TableRequest Request { get; set; } = request;

    /// <summary>Known once the file is read.</summary>
    protected CsvColumn? Key { get; private set; }

    /// <summary>The names of the used columns that hold angles.</summary>
    protected string[] AngleNames { get; private set; } = [];

    protected virtual string?[] OtherInputs => [];

    protected virtual string?[] OtherOutputs => [];

    /// <summary>Whether <c>denoise</c> was given a table. An image is known by its content, whatever its name.</summary>
    public static bool IsTable(string input, string output) =>
        !Directory.Exists(input)
        && (HasTableExtension(input) || HasTableExtension(output))
        && ImageFormat.FindByExtension(output) is null
        && !ImageFormat.LooksLikeImage(input);

    public void Run()
    {
        CheckOutputs();
        try
        {
            Process();
        }
        catch (InvalidOperationException failure)
            when (failure.GetBaseException() is OperationCanceledException or IOException)
        {
            // ML.NET wraps what its worker threads throw.
            ExceptionDispatchInfo.Throw(failure.GetBaseException());
        }
    }

    /// <summary>Why a column of measurements is of no use to this command, or null if it is.</summary>
    protected virtual string? ReasonToPass(CsvColumn column) => null;

    protected abstract void Process();

    /// <param name="names">The columns that a model needs, in its order. Null lets the user or the tool choose.</param>
    protected (CsvTable Table, CsvColumn[] Columns) Read(string[]? names = null)
    {
        CsvTable table = terminal.WithProgress("reading", progress =>
            CsvTable.Read(Request.InputPath, Request.Hints, progress, terminal.Cancellation)
        );
        var choice = new ColumnChoice(table, Request, ReasonToPass);
        CsvColumn[] columns = choice.Choose(names);
        if (names is null && Array.Find(columns, column => !column.HasNumbers) is CsvColumn empty)
            throw new InvalidDataException($"Column '{empty.Name}' is empty, so there is nothing to learn from it.");

        Key = choice.Key;
        AngleNames = [.. Request.AngleColumns.Select(name => choice.Among(columns, name, "--angles").Name)];
        choice.Report(terminal, columns);
        return (table, columns);
    }

    protected void WarnOfSeries(CsvTable table, CsvColumn[] columns, bool isLearning) =>
        TimeOrder
            .Warnings(table, Key)
            .Concat(isLearning ? SeriesHints.Warnings(table, columns, Key, AngleNames) : [])
            .ToList()
            .ForEach(Terminal.Warn);

    protected double[] OffsetsOf(CsvColumn[] columns, TableModel? given)
    {
        double[] offsets = given is null
            ? Array.ConvertAll(columns, column => column.Numbers.Offset)
            : Array.ConvertAll(given.ColumnNames, given.Offsets.Of);
        foreach ((CsvColumn column, double offset) in columns.Zip(offsets))
        {
            if (offset != 0)
                Terminal.Print($"offset of {column.Name}, removed in double precision and added back: {offset:G12}");
            else if (column.Numbers.Offset != 0)
                Terminal.Warn(
                    $"Column '{column.Name}' has more digits than the model's floats hold, so its results are coarse. Learn a new model from this file."
                );
        }

        return offsets;
    }

    protected NumberFile Convert(
        CsvTable table,
        CsvColumn[] columns,
        string[] names,
        double[] offsets,
        string? keyName = null
    )
    {
        var numbers = new NumberFile(Key is null ? names : [.. names, keyName ?? Key.Name], terminal.Cancellation);
        try
        {
            terminal.WithProgress("converting", progress => numbers.Store(table.Rows(progress), columns, offsets, Key));
            return numbers;
        }
        catch
        {
            numbers.Dispose();
            throw;
        }
    }

    /// <summary>Shows the progress of a fit, and words its refusal for the table.</summary>
    protected TModel Learning<TModel>(Func<IProgress<double>?, TModel> fit)
    {
        try
        {
            return terminal.WithProgress("learning", fit);
        }
        catch (InvalidOperationException failure) when (failure.InnerException is null)
        {
            string cause = failure.Message.Replace($"Column '{Features}'", "The table", StringComparison.Ordinal);
            throw new InvalidDataException($"Cannot learn from '{Request.InputPath}'. {cause}", failure);
        }
    }

    protected void Save(string? path, Action<string> save)
    {
        if (path is null)
            return;

        save(path);
        terminal.Print($"wrote {path}");
    }

    protected void SavePlot(Action<string> save)
    {
        if (Request.PlotPath is not string path)
            return;

        Save(path, save);
        if (!TablePlot.CanDrawText)
            terminal.Warn(
                "No font is installed, so the plot has no text. Install one, such as the package fonts-dejavu-core."
            );
    }

    private static bool HasTableExtension(string path) =>
        Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    private void CheckOutputs()
    {
        if (
            Request.PlotPath is string plot
            && !Path.GetExtension(plot).Equals(".png", StringComparison.OrdinalIgnoreCase)
        )
            throw new ArgumentException($"--plot draws a PNG picture, so '{plot}' must end in .png.");
        if (
            ImageFormat.FindByExtension(Request.OutputPath) is not null
            || Path.GetExtension(Request.OutputPath).StartsWith(".xls", StringComparison.OrdinalIgnoreCase)
        )
            throw new ArgumentException(
                $"The result is a CSV file like the input, so '{Request.OutputPath}' is the wrong name for it."
            );
        OutputPaths.Check(
            [Request.InputPath, Request.ModelPath, .. OtherInputs],
            [Request.OutputPath, Request.SaveModelPath, Request.PlotPath, .. OtherOutputs]
        );
    }
}
