using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that turns the series of some named channels into features.</summary>
internal sealed record SeriesFeatureModel((string Name, ChannelFeatures Features)[] Channels) : IStoredModel
{
    public ModelKind Kind => ModelKind.SeriesFeatures;

    /// <summary>The first channel's filters, which the settings repeat.</summary>
    LearnedModel IStoredModel.Atoms =>
        new(
            new SparseDictionary([.. Channels[0].Features.Banks.SelectMany(bank => bank.Filters)], FilterBank.Taps),
            Preprocessing.MeanRemoved,
            SparseCoder.Omp(maximumAtoms: 1),
            Summary: null
        );

    public static SeriesFeatureModel Read(LearnedModel _, RecordReader settings)
    {
        var model = new SeriesFeatureModel(
            settings.ReadList(() => (settings.ReadText() ?? "", ChannelFeatures.Read(settings)))
        );
        settings.Check(
            model.Channels.Length > 0 && !model.Channels.Any(channel => string.IsNullOrWhiteSpace(channel.Name)),
            "it lacks a channel"
        );
        return model;
    }

    public void WriteSettings(RecordWriter settings) =>
        settings.WriteList(Channels, channel => channel.Features.Write(settings.WriteText(channel.Name)));
}
