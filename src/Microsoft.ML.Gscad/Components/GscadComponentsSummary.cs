using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad;

/// <summary>How far the components of a mixture can be trusted. It is saved with the model.</summary>
public sealed class GscadComponentsSummary
{
    internal GscadComponentsSummary(
        double countProbability,
        double[] repeatability,
        double unexplainedFraction,
        long rowCount,
        FitWarning[] warnings
    )
    {
        (CountProbability, UnexplainedFraction, TrainingRowCount) = (countProbability, unexplainedFraction, rowCount);
        Repeatability = Array.AsReadOnly(repeatability);
        FitWarnings = warnings;
    }

    /// <summary>The probability that the rows have as many dimensions as were used. A count that was given gets one too.</summary>
    public double CountProbability { get; }

    /// <summary>
    /// For each component, how well it is found again in each half of the rows, from 0 to 1. It is a cosine, in coordinates in which the
    /// components are orthogonal. Under 0.95, a component is partly a blend of others.
    /// </summary>
    public IReadOnlyList<double> Repeatability { get; }

    /// <summary>The fraction of the rows' energy that the components leave, after the noise has been evened out.</summary>
    public double UnexplainedFraction { get; }

    /// <summary>The rows that the components were learned from.</summary>
    public long TrainingRowCount { get; }

    /// <summary>Why the result should not be trusted, a sentence or two each. It is empty for a clear mixture.</summary>
    public IReadOnlyList<string> Warnings => Array.ConvertAll(FitWarnings, warning => $"{warning}");

    internal FitWarning[] FitWarnings { get; }

    /// <summary>One line on the outcome.</summary>
    public override string ToString() =>
        Require.Text(
            $"{Repeatability.Count} components (probability {CountProbability:F2}) from {TrainingRowCount} rows; lowest repeatability {Repeatability.Min():F2}; {100 * UnexplainedFraction:G2}% unexplained"
        );

    internal static GscadComponentsSummary Read(RecordReader reader, int count)
    {
        FitWarning ReadWarning() =>
            new(reader.ReadEnum<WarningKind>(), reader.ReadText() ?? "", reader.ReadText() ?? "");
        var summary = new GscadComponentsSummary(
            reader.Read<double>(),
            reader.ReadArray<double>(),
            reader.Read<double>(),
            reader.Read<long>(),
            reader.ReadList(ReadWarning)
        );
        reader.Check(summary.Repeatability.Count == count, "its summary does not fit its components");
        return summary;
    }

    internal void Write(RecordWriter writer)
    {
        writer
            .Write(CountProbability)
            .WriteArray<double>([.. Repeatability])
            .Write(UnexplainedFraction)
            .Write(TrainingRowCount);
        writer.WriteList(FitWarnings, warning =>
            writer.Write(warning.Kind).WriteText(warning.Finding).WriteText(warning.Advice)
        );
    }
}
