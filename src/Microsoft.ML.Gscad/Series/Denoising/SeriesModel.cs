using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that denoises a series.</summary>
/// <param name="Windows">The model of its windows. It has a denoiser and a summary.</param>
/// <param name="Transform">What is done to its samples first.</param>
internal sealed record SeriesModel(LearnedModel Windows, SampleTransform Transform) : IStoredModel
{
    public ModelKind Kind => ModelKind.SeriesDenoising;

    LearnedModel IStoredModel.Atoms => Windows;

    /// <summary>How many samples each reading is repeated for. The windows are then those of the readings.</summary>
    public int Period { get; init; } = 1;

    public static SeriesModel Read(LearnedModel atoms, RecordReader settings)
    {
        settings.Check(atoms is { Denoiser: not null, Summary: not null }, "it has atoms alone");
        new SeriesDenoisingOptions { WindowLength = atoms.Dictionary.SignalLength }.Validate();
        var model = new SeriesModel(atoms, settings.Version > 2 ? SampleTransform.Read(settings) : SampleTransform.None)
        {
            Period = settings.Version > 3 ? settings.Read<int>() : 1,
        };
        Require.Between(model.Period, 1, HeldReadings.LongestPeriod);
        return model;
    }

    public void WriteSettings(RecordWriter settings) => Transform.Write(settings).Write(Period);

    /// <summary>The samples on each side that a result depends on.</summary>
    public int Margin => NewDenoiser(longestChunk: 1).Margin;

    public IChunkDenoiser NewDenoiser() => NewDenoiser(ChunkDenoiser.Length);

    public IChunkDenoiser NewDenoiser(int longestChunk) =>
        Period > 1
            ? new HeldReadings(NewWindowDenoiser(longestChunk / Period + 3), Period)
            : NewWindowDenoiser(longestChunk);

    private ChunkDenoiser NewWindowDenoiser(int longestChunk) =>
        new(
            Windows.Dictionary.SignalLength,
            new SignalDenoiser(Windows.Dictionary, Windows.Preprocessing, Windows.Denoiser!).Denoise,
            Transform,
            Windows.Summary!.NoiseStandardDeviation,
            longestChunk
        );
}
