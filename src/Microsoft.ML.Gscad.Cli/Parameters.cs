using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The kinds of argument and option that the commands take, and how each is parsed.</summary>
internal static class Parameters
{
    public static Argument<string> Path(string name, string description) =>
        new(name) { Description = description, CustomParser = result => ParsePath(result, name) };

    public static Option<string> File(string name, string helpName, string description) =>
        new(name) { HelpName = helpName, Description = description };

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

    /// <summary>A mistyped option would otherwise be taken for a path.</summary>
    private static string? ParsePath(ArgumentResult result, string name)
    {
        string text = result.Tokens[0].Value;
        if (text.Length > 0 && !text.StartsWith("--", StringComparison.Ordinal))
            return text;

        result.AddError($"'{text}' is neither a path for {name} nor a known option.");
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
