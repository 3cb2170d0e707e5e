using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that denoises several channels together.</summary>
/// <param name="Angles">How columns become channels.</param>
/// <param name="Channels">Each channel's own denoiser; null for one that is left as it is.</param>
/// <param name="Imputation">What the other channels add to its imputed values.</param>
/// <param name="Denoising">What they add to its denoised ones.</param>
internal sealed record JointDenoisingModel(
    AngleColumns Angles,
    SeriesModel?[] Channels,
    CrossImputation Imputation,
    CrossDenoising Denoising
) : IStoredModel
{
    public ModelKind Kind => ModelKind.ChannelDenoising;

    /// <summary>The samples on each side that a result depends on.</summary>
    public int Margin =>
        Baseline.Reach(CrossDenoising.DetailWindow)
        + 2 * CrossImputation.WidestAnchor
        + Channels.Max(channel => channel?.Margin ?? 0);

    public static JointDenoisingModel Read(RecordReader reader, int columnCount)
    {
        var angles = AngleColumns.Read(reader, columnCount);
        SeriesModel?[] channels = reader.ReadList(() =>
            reader.ReadFlag() ? SeriesModel.Read(reader.ReadModel(), reader) : null
        );
        reader.Check(channels.Length == angles.ChannelCount, "its denoisers do not fit its channels");
        return new(
            angles,
            channels,
            CrossImputation.Read(reader, channels.Length),
            CrossDenoising.Read(reader, channels.Length)
        );
    }

    /// <summary>One channel's estimates from time alone.</summary>
    public static float[] FromTime(SeriesModel? model, float[] samples, long skipped = 0)
    {
        float[] estimates = [.. samples];
        if (model is null)
            return estimates;

        IChunkDenoiser denoiser = model.NewDenoiser(longestChunk: Math.Min(samples.Length, ChunkDenoiser.Length));
        for (int first = 0; first < samples.Length; first += ChunkDenoiser.Length)
            denoiser.Denoise(
                samples,
                first,
                estimates.AsSpan(first, Math.Min(ChunkDenoiser.Length, samples.Length - first)),
                skipped
            );
        MissingSamples.Bridge(estimates);
        return estimates;
    }

    public void WriteSettings(RecordWriter settings)
    {
        Angles.Write(settings);
        settings.WriteList(Channels, channel =>
            settings.WriteOptional(channel, model => model.WriteSettings(settings.WriteModel(model.Windows)))
        );
        Imputation.Write(settings);
        Denoising.Write(settings);
    }

    /// <param name="columns">A stretch of one series.</param>
    /// <param name="skipped">How many samples came before it.</param>
    /// <param name="workers">The threads.</param>
    public float[][] Denoise(float[][] columns, long skipped, Workers workers)
    {
        float[][] channels = Angles.ToChannels(columns);
        float[][] estimates = workers.Map(channels.Length, channel =>
            FromTime(Channels[channel], channels[channel], skipped)
        );
        Imputation.Apply(channels, estimates);
        Denoising.Apply(channels, estimates);
        return Angles.ToColumns(estimates);
    }
}
