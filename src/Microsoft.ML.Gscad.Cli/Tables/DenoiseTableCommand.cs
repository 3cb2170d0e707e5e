using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad denoise</c> on a CSV file.</summary>
internal sealed class DenoiseTableCommand(Terminal terminal, TableRequest request)
    : ValueCommand(terminal, request, GscadOutput.Denoised)
{
    protected override string? ReasonToPass(CsvColumn column) =>
        column.Kind == ColumnKind.Flag ? "two values"
        : column.Numbers.Range == 0 ? "constant"
        : AreUneven(column.Numbers.Codes) ? "category codes"
        : null;

    /// <summary>The other warnings concern codes, which the tool does not write.</summary>
    protected override void Note(IEnumerable<FitWarning> warnings) =>
        Warnings.AddRange(
            warnings
                .Where(warning => warning.Kind == WarningKind.UncertainNoise)
                .Select(warning => $"{warning.Finding} Give --sigma if you know it.")
        );

    /// <summary>Even codes may be the steps of a coarse instrument.</summary>
    private static bool AreUneven(double[] codes) =>
        codes.Zip(codes.Skip(1), (lower, upper) => upper - lower).Distinct().Skip(1).Any();
}
