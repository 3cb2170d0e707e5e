using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.ML.Gscad.Components;

namespace Microsoft.ML.Gscad.Cli;

// Declared here to win over the namespace Microsoft.ML.Command.
using Command = System.CommandLine.Command;

/// <summary>The arguments and flags of the commands that work on a CSV file. <c>denoise</c> shares some of them with images.</summary>
internal sealed class TableFlags(Parameters parameters)
{
    private const double LargestContamination = 0.5;
    private const int ShortestWindow = 2;
    private const int LongestWindow = 1024;

    private static readonly Dictionary<string, char> Separators = new()
    {
        ["comma"] = ',',
        ["semicolon"] = ';',
        ["tab"] = '\t',
        ["bar"] = '|',
        ["space"] = ' ',
        [" "] = ' ',
        [","] = ',',
        [";"] = ';',
        ["|"] = '|',
    };

    private readonly Option<bool> _series = Parameters.Switch(
        "--series",
        "Treat the columns of a CSV file as the channels of a time series, with one sample in each row."
    );
    private readonly Option<string> _columns = new("--columns")
    {
        HelpName = "A,B",
        Description = "The columns to use, by name or by number from 1. The default is every column of measurements.",
    };
    private readonly Option<string> _by = new("--by")
    {
        HelpName = "COLUMN",
        Description = "For series, the column that says which series each row belongs to, such as a device's name.",
    };

    private readonly Option<string> _angles = new("--angles")
    {
        HelpName = "A,B",
        Description = "For series, the columns that hold angles, such as a wind direction.",
    };

    private readonly Option<int?> _window = Parameters.WholeNumber(
        "--window",
        "With --series, the number of rows in a window.",
        ShortestWindow,
        LongestWindow
    );
    private readonly Option<string> _plot = parameters.File(
        "--plot",
        "PNG",
        "Draw a CSV file's values with the result."
    );
    private readonly Option<string> _separator = Parameters.Choice(
        "--separator",
        "What separates the cells, if the file does not show it.",
        [.. Separators.Keys]
    );
    private readonly Option<string> _decimal = Parameters.Choice(
        "--decimal",
        "The decimal mark, if the file does not show it.",
        "point",
        "comma"
    );
    private readonly Option<int?> _headerLine = Parameters.WholeNumber(
        "--header-line",
        "The line that names the columns, or 0 if there is none.",
        lowest: 0,
        highest: int.MaxValue
    );

    private readonly Option<string> _encoding = new("--encoding")
    {
        HelpName = "NAME",
        Description = "The file's code page, such as windows-1251 or gbk, if it is neither Unicode nor Windows-1252.",
    };

    private readonly Option<string[]> _missing = new("--missing")
    {
        HelpName = "VALUE",
        Description =
            "A number or a word that stands for a missing value. It may be repeated. 'none' keeps numbers such as -9999.",
    };

    public Option<string> Model { get; } =
        parameters.File("--model", "ZIP", "Apply this model instead of learning one.");

    public Option<string> SaveModel { get; } =
        parameters.File("--save-model", "ZIP", "Save what was learned as an ML.NET model.");

    public Option<int?> Seed { get; } = Parameters.Seed();

    public Option<int?> Threads { get; } = Parameters.Threads();

    /// <summary>Whether the command always or never treats the rows as series. Null leaves it to --series.</summary>
    private bool? IsSeries { get; init; }

    private Option[] NotOffered =>
        IsSeries switch
        {
            true => [_series, _window],
            false => ForSeries,
            null => [],
        };

    private Option[] ForSeries => [_series, _window, _by, _angles];

    /// <summary>The flags that mean nothing for an image.</summary>
    public Option[] ForTablesOnly =>
        [.. ForSeries, _columns, _plot, _separator, _decimal, _headerLine, _encoding, _missing];

    public Option[] All => [.. ForTablesOnly, Model, SaveModel, Seed, Threads];

    public static Command Fill(Parameters parameters, Terminal terminal) =>
        new TableFlags(parameters).Command(new("fill", "Imputes the missing values of a CSV file."), (_, request) =>
            new FillCommand(terminal, request)
        );

    public static Command Anomalies(Parameters parameters, Terminal terminal)
    {
        Option<double?> contamination = Parameters.Number(
            "--contamination",
            "The fraction of normal rows that may be flagged. The default is 0.05, or with --series only what chance can hardly explain.",
            lowest: 0,
            highest: LargestContamination
        );
        contamination.HelpName = "F";
        Option<string> events = parameters.File(
            "--events",
            "CSV",
            "With --series, write each run of flagged rows as one event."
        );
        return new TableFlags(parameters).Command(
            new("anomalies", "Appends an anomaly score to each row of a CSV file.") { events },
            (parsed, request) =>
                new AnomaliesCommand(terminal, request, parsed.GetValue(contamination), parsed.GetValue(events)),
            contamination
        );
    }

    public static Command Components(Parameters parameters, Terminal terminal)
    {
        Option<int?> count = Parameters.WholeNumber(
            "--count",
            "The number of components, the known ones included. The default is to find it.",
            1,
            ComponentModel.MostComponents
        );
        Option<string> known = parameters.File(
            "--known",
            "CSV",
            "Components that stay fixed, one in each row, with its name."
        );
        Option<bool> sumToOne = Parameters.Switch("--sum-to-one", "Give each row's amounts as fractions.");
        Option<int?> baseline = Parameters.WholeNumber(
            "--baseline",
            "The degree of a polynomial baseline that is fitted and ignored.",
            0,
            ComponentModel.LargestBaselineDegree
        );
        Option<string> components = parameters.File("--components", "CSV", "Write the components, one in each row.");
        TableCommand Create(ParseResult parsed, TableRequest request)
        {
            var options = new GscadComponentsEstimator.Options
            {
                OutputColumnName = ComponentsCommand.AmountsName,
                ResidualColumnName = ComponentsCommand.ResidualName,
                Count = parsed.GetValue(count),
                SumToOne = parsed.GetValue(sumToOne),
                BaselineDegree = parsed.GetValue(baseline),
                NumberOfThreads = request.Threads,
                CancellationToken = terminal.Cancellation,
            };
            return new ComponentsCommand(
                terminal,
                request,
                options,
                parsed.GetValue(known),
                parsed.GetValue(components)
            );
        }

        var command = new Command(
            "components",
            "Finds the components that the rows of a CSV file are mixed from, and appends their amounts."
        )
        {
            components,
        };
        return new TableFlags(parameters) { IsSeries = false }.Command(
            command,
            Create,
            count,
            known,
            sumToOne,
            baseline
        );
    }

    public static Command Motifs(Parameters parameters, Terminal terminal)
    {
        Option<int?> length = Parameters.WholeNumber(
            "--length",
            "The most rows in a motif. The default is to find it.",
            MotifOptions.ShortestLength,
            MotifOptions.LongestLength
        );
        Option<int?> count = Parameters.WholeNumber(
            "--count",
            "The number of motifs. The default is to find it.",
            1,
            MotifOptions.MostMotifs
        );
        return new TableFlags(parameters) { IsSeries = true }.Command(
            new("motifs", "Finds the shapes that recur in the series of a CSV file, and lists their occurrences."),
            (parsed, request) => new MotifsCommand(terminal, request, parsed.GetValue(length), parsed.GetValue(count)),
            length,
            count
        );
    }

    /// <summary>Refuses the first of these flags that was given.</summary>
    public static void Refuse(ParseResult parsed, IEnumerable<Option> options, string reason)
    {
        if (
            options.FirstOrDefault(option => parsed.GetResult(option) is OptionResult { Implicit: false })
            is Option given
        )
            throw new ArgumentException($"{given.Name} {reason}.");
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="input">The path to read.</param>
    /// <param name="output">The path to write.</param>
    /// <param name="forLearning">The command's own flags that only learning uses.</param>
    public TableRequest Request(ParseResult parsed, string input, string output, params Option[] forLearning)
    {
        bool isSeries = IsSeries ?? parsed.GetValue(_series);
        if (parsed.GetValue(Model) is not null)
            Refuse(
                parsed,
                [_columns, _window, _angles, .. forLearning],
                "is fixed by the model, so it cannot be given with --model"
            );
        else if (!isSeries)
            Refuse(parsed, [_window, _by, _angles], "needs --series");

        var hints = new CsvHints(
            parsed.GetValue(_separator) is string separator ? Separators[separator] : null,
            parsed.GetValue(_decimal) is string mark ? (mark == "comma" ? ',' : '.') : null,
            parsed.GetValue(_headerLine)
        )
        {
            Encoding = parsed.GetValue(_encoding) is string encoding ? CsvEncoding.Named(encoding) : null,
            MissingValues = parsed.GetValue(_missing) ?? [],
        };
        return new TableRequest(input, output, hints)
        {
            IsSeries = isSeries,
            Columns = parsed.GetValue(_columns)?.Split(','),
            WindowLength = parsed.GetValue(_window),
            KeyColumn = parsed.GetValue(_by),
            AngleColumns = parsed.GetValue(_angles)?.Split(',') ?? [],
            ModelPath = parsed.GetValue(Model),
            SaveModelPath = parsed.GetValue(SaveModel),
            PlotPath = parsed.GetValue(_plot),
            Seed = parsed.GetValue(Seed),
            Threads = parsed.GetValue(Threads),
        };
    }

    private Command Command(Command command, Func<ParseResult, TableRequest, TableCommand> create, params Option[] own)
    {
        Argument<string> input = parameters.Path("IN", "The CSV file to read.");
        Argument<string> output = parameters.Path("OUT", "The CSV file to write.");
        command.Add(input);
        command.Add(output);
        foreach (Option option in own.Concat(All).Except(NotOffered))
            command.Add(option);

        return command.WithAction(parsed =>
        {
            create(parsed, Request(parsed, parsed.GetRequiredValue(input), parsed.GetRequiredValue(output), own)).Run();
            return true;
        });
    }
}
