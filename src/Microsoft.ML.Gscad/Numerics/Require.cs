using System.Globalization;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Range checks whose messages name the option, what was found and what would work. Null and in range both pass.</summary>
internal static class Require
{
    public static void Between(
        double? value,
        double lowest,
        double highest,
        [CallerArgumentExpression(nameof(value))] string name = ""
    )
    {
        bool holds = value is null || (value >= lowest && value <= highest);
        That(holds, value, Text($"from {lowest} to {highest}"), name);
    }

    public static void AtLeast(double? value, double lowest, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        bool holds = value is not double given || (given >= lowest && double.IsFinite(given));
        That(holds, value, Text($"a finite number of at least {lowest}"), name);
    }

    public static void Above(double? value, double bound, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        bool holds = value is not double given || (given > bound && double.IsFinite(given));
        That(holds, value, Text($"a finite number above {bound}"), name);
    }

    public static void Defined<TEnum>(TEnum value, [CallerArgumentExpression(nameof(value))] string name = "")
        where TEnum : struct, Enum
    {
        if (!Enum.IsDefined(value))
            throw new ArgumentOutOfRangeException(
                name,
                $"{name} is {value}, but must be one of {string.Join(", ", Enum.GetNames<TEnum>())}."
            );
    }

    /// <summary>Formats numbers the same way in every locale.</summary>
    public static string Text(FormattableString message) => message.ToString(CultureInfo.InvariantCulture);

    private static void That(bool holds, double? value, string expected, string name)
    {
        if (!holds)
            throw new ArgumentOutOfRangeException(name, Text($"{name} is {value:G7}, but must be {expected}."));
    }
}
