using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Components;

/// <summary>All that turns a row into its amounts.</summary>
/// <param name="Components">In the input's units.</param>
/// <param name="Weights">Of each column in the fit of a row: the inverse of its noise, up to a factor.</param>
/// <param name="BaselineDegree">Null for no baseline.</param>
internal sealed record ComponentModel(float[][] Components, float[] Weights, int? BaselineDegree) : IStoredModel
{
    public const int MostComponents = 256;
    public const int LargestBaselineDegree = 12;
    private const int NoBaseline = -1;

    public string[] Names { get; init; } = [];

    public bool SumsToOne { get; init; }

    /// <summary>Null only while the model is being made.</summary>
    public GscadComponentsSummary? Summary { get; init; }

    public ModelKind Kind => ModelKind.Components;

    public UnmixingTables Tables => field ??= new UnmixingTables(this);

    public static ComponentModel Read(RecordReader settings)
    {
        (float[][] components, float[] weights, int degree) = (
            settings.ReadList(settings.ReadArray<float>),
            settings.ReadArray<float>(),
            settings.Read<int>()
        );
        Require.Between(components.Length, 1, MostComponents);
        Require.Between(degree, NoBaseline, Math.Min(LargestBaselineDegree, weights.Length - 2));
        settings.Check(
            components.Append(weights).All(values => values.Length == weights.Length && values.All(float.IsFinite)),
            "its components do not fit its columns"
        );
        return new(components, weights, degree == NoBaseline ? null : degree)
        {
            Names = Array.ConvertAll(components, _ => settings.ReadText() ?? ""),
            SumsToOne = settings.ReadFlag(),
            Summary = GscadComponentsSummary.Read(settings, components.Length),
        };
    }

    public void WriteSettings(RecordWriter settings)
    {
        settings
            .WriteList(Components, component => settings.WriteArray<float>(component))
            .WriteArray<float>(Weights)
            .Write(BaselineDegree ?? NoBaseline);
        Array.ForEach(Names, name => settings.WriteText(name));
        Summary!.Write(settings.Write(SumsToOne));
    }
}
