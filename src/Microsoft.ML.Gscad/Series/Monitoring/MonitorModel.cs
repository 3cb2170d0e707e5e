using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>What is normal for one channel.</summary>
/// <param name="Scale">Everything else is in these units.</param>
/// <param name="Dynamics">Predicts it from its past.</param>
/// <param name="LongestRun">More repeats of one value mean that the sensor is stuck.</param>
/// <param name="Tests">Of what its past and the other channels' changes leave unexplained, and of what their levels leave.</param>
internal sealed record ChannelNorms(ChannelScale Scale, Autoregression Dynamics, int LongestRun, ResidualTest[] Tests)
{
    public const int TestCount = 2;
}

/// <summary>All that scores the samples of several channels.</summary>
/// <param name="Angles">How columns become channels.</param>
/// <param name="Channels">What is normal for each.</param>
/// <param name="Changes">How the errors of their predictions relate.</param>
/// <param name="Levels">How their samples relate.</param>
internal sealed record MonitorModel(
    AngleColumns Angles,
    ChannelNorms[] Channels,
    ChannelRelations Changes,
    ChannelRelations Levels
) : IStoredModel
{
    public ModelKind Kind => ModelKind.SeriesAnomalies;

    public static MonitorModel Read(RecordReader reader, int columnCount)
    {
        var angles = AngleColumns.Read(reader, columnCount);
        ChannelNorms[] channels = reader.ReadList(() =>
            new ChannelNorms(
                reader.Read<ChannelScale>(),
                new(reader.ReadArray<float>(), reader.Read<float>()),
                reader.Read<int>(),
                reader.ReadArray<ResidualTest>()
            )
        );
        reader.Check(
            channels.Length == angles.ChannelCount
                && channels.All(channel => channel.Tests.Length == ChannelNorms.TestCount),
            "its tests do not fit its channels"
        );
        reader.Check(
            channels.SelectMany(channel => channel.Tests).All(test => test is { Threshold: > 0, Allowance: >= 0 }),
            "a threshold is not valid"
        );
        return new(
            angles,
            channels,
            ChannelRelations.Read(reader, channels.Length),
            ChannelRelations.Read(reader, channels.Length)
        );
    }

    public void WriteSettings(RecordWriter settings)
    {
        Angles.Write(settings);
        settings.WriteList(Channels, channel =>
            settings
                .Write(channel.Scale)
                .WriteArray<float>(channel.Dynamics.Weights)
                .Write(channel.Dynamics.Bias)
                .Write(channel.LongestRun)
                .WriteArray<ResidualTest>(channel.Tests)
        );
        Changes.Write(settings);
        Levels.Write(settings);
    }
}
