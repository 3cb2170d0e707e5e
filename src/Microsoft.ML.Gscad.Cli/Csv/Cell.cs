namespace Microsoft.ML.Gscad.Cli;

internal enum CellKind
{
    Number,

    /// <summary>Empty, or a word or a number that stands for a missing value.</summary>
    Missing,

    /// <summary>Known only to lie under a detection limit.</summary>
    Below,

    /// <summary>Known only to lie over a limit.</summary>
    Above,
    Word,
}

/// <summary>What a cell says.</summary>
/// <param name="Kind">Which of the other fields mean something.</param>
/// <param name="Number">The number or the limit.</param>
/// <param name="Unit">The sign that it was written with.</param>
internal readonly record struct Cell(CellKind Kind, CellNumber Number = default, UnitSign Unit = default);
