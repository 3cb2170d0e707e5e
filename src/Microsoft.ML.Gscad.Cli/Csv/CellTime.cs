using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Dates and times of day in cells.</summary>
internal static partial class CellTime
{
    public static bool IsTime(string cell) =>
        cell.Any(char.IsAsciiDigit)
        && !CellNumber.IsNumber(cell)
        && (Seconds(cell, dayFirst: false) ?? Seconds(cell, dayFirst: true)) is not null;

    /// <summary>Seconds since the year 1, or null if the cell is no date or time.</summary>
    /// <param name="cell">The text.</param>
    /// <param name="dayFirst">Whether 01/02/2024 is in February.</param>
    public static double? Seconds(string cell, bool dayFirst)
    {
        const DateTimeStyles Styles = DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault;
        string monthFirst = dayFirst ? DayAndMonth().Replace(cell, "$2/$1/") : cell;
        return DateTime.TryParse(monthFirst, CultureInfo.InvariantCulture, Styles, out DateTime time)
            ? (double)time.Ticks / TimeSpan.TicksPerSecond
            : null;
    }

    [GeneratedRegex("^([0-9]{1,2})[./-]([0-9]{1,2})[./-]")]
    private static partial Regex DayAndMonth();
}
