using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The kinds of argument and option that the commands take, and how each is parsed.</summary>
/// <param name="arguments">The whole command line.</param>
internal sealed class Parameters(string[] arguments)
{
    private const int MostThreads = 4096;

    /// <summary>After this mark, nothing is an option.</summary>
    private const string EndOfOptions = "--";

    /// <summary>What other tools take for the standard input or output.</summary>
    private const string StandardStream = "-";

    /// <summary>A word that starts so is a mistyped option, or could be read as one.</summary>
    private static readonly string[] OptionStarts = ["--", "-h", "-?"];

    public static Option<int?> Seed() =>
        WholeNumber(
            "--seed",
            "Picks another random sample to learn from. The default is 0.",
            lowest: int.MinValue,
            highest: int.MaxValue
        );

    public static Option<int?> Threads() =>
        WholeNumber(
            "--threads",
            "The default is every core. The result does not depend on it.",
            lowest: 1,
            highest: MostThreads
        );

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string> Choice(string name, string description, params string[] choices) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(choices);

    public Argument<string> Path(string name, string description) =>
        new(name) { Description = description, CustomParser = result => ParsePath(result, name) };

    public Option<string> File(string name, string helpName, string description) =>
        new(name)
        {
            HelpName = helpName,
            Description = description,
            CustomParser = result => ParsePath(result, name),
        };

    public Option<string> Atoms() =>
        File(
            "--atoms",
            "PNG",
            "Draw the dictionary's atoms, most used first. A supervised model can also be drawn as .svg."
        );

    public static Option<double?> Number(string name, string description, double lowest, double highest) =>
        new(name)
        {
            Description = description,
            HelpName = "S",
            CustomParser = result => ParseNumber(result, name, lowest, highest, whole: false),
        };

    public static Option<int?> WholeNumber(string name, string description, int lowest, int highest) =>
        new(name)
        {
            Description = description,
            HelpName = "N",
            CustomParser = result => (int?)ParseNumber(result, name, lowest, highest, whole: true),
        };

    private string? ParsePath(ArgumentResult result, string name)
    {
        string text = result.Tokens[0].Value;
        if (text == StandardStream && !arguments.Contains(EndOfOptions))
        {
            result.AddError(
                $"{name} is '-', but this tool does not use the standard streams. Name a file, or write ./- for one of that name."
            );
            return null;
        }

        bool isMarkedAsPath =
            arguments.SkipWhile(word => word != EndOfOptions).Skip(1).Contains(text)
            || arguments.Contains($"{name}={text}");
        bool looksLikeOption = OptionStarts.Any(start => text.StartsWith(start, StringComparison.Ordinal));
        if (text.Length > 0 && (isMarkedAsPath || !looksLikeOption))
            return text;

        result.AddError(
            $"'{text}' is neither a path for {name} nor a known option. Put ./ before a path that starts with a dash."
        );
        return null;
    }

    /// <summary>The same in every locale. A comma is refused, because it means a decimal point to some and thousands to others.</summary>
    private static double? ParseNumber(ArgumentResult result, string name, double lowest, double highest, bool whole)
    {
        string text = result.Tokens[0].Value;
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        bool inRange = value >= lowest && value <= highest;
        if (isNumber && inRange && (!whole || double.IsInteger(value)))
            return value;

        string expected = whole ? "a whole number" : "a number written with a point, such as 12.5,";
        result.AddError(Require.Text($"{name} is '{text}', but must be {expected} from {lowest} to {highest}."));
        return null;
    }
}
