using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>One motif.</summary>
/// <param name="Atom">Detrended, with a norm of 1.</param>
/// <param name="First">Where the motif starts in the atom's window.</param>
/// <param name="Length">Its own extent.</param>
/// <param name="UsualHeight">The median product of its occurrences with the atom.</param>
/// <param name="LeastEvidence">What an occurrence must reach, in standard deviations of the background.</param>
internal sealed record MotifAtom(float[] Atom, int First, int Length, float UsualHeight, float LeastEvidence);

/// <summary>All that finds motifs in a series.</summary>
/// <param name="Samples">How its columns are prepared.</param>
/// <param name="Background">What an occurrence must stand out from.</param>
/// <param name="Length">The samples in an atom.</param>
/// <param name="Motifs">The most frequent comes first. There may be none.</param>
internal sealed record MotifModel(MotifSamples Samples, Background Background, int Length, MotifAtom[] Motifs)
    : IStoredModel
{
    /// <summary>The choice of an occurrence depends on its neighbours, and so on a few lengths around it.</summary>
    private const int MarginInLengths = 12;

    public ModelKind Kind => ModelKind.Motifs;

    public int Margin => MarginInLengths * Length;

    public static MotifModel Read(RecordReader reader, int columnCount)
    {
        var samples = MotifSamples.Read(reader, columnCount);
        int channelCount = samples.Angles.ChannelCount;
        var model = new MotifModel(
            samples,
            Background.Read(reader, channelCount),
            reader.Read<int>(),
            reader.ReadList(() =>
                new MotifAtom(
                    reader.ReadArray<float>(),
                    reader.Read<int>(),
                    reader.Read<int>(),
                    reader.Read<float>(),
                    reader.Read<float>()
                )
            )
        );
        Require.Between(model.Length, MotifOptions.ShortestLength, MotifOptions.LongestLength);
        reader.Check(
            model.Motifs.All(motif =>
                motif is { First: >= 0, Length: > 0 }
                && (long)motif.First + motif.Length <= model.Length
                && motif.Atom.Length == channelCount * model.Length
            ),
            "a motif does not fit its length"
        );
        return model;
    }

    public void WriteSettings(RecordWriter settings)
    {
        Samples.Write(settings);
        Background.Write(settings);
        settings
            .Write(Length)
            .WriteList(Motifs, motif =>
                settings
                    .WriteArray<float>(motif.Atom)
                    .Write(motif.First)
                    .Write(motif.Length)
                    .Write(motif.UsualHeight)
                    .Write(motif.LeastEvidence)
            );
    }

    /// <summary>The occurrences in one stretch of the columns, in the order of time. A start is that of the motif's own extent.</summary>
    public MotifMatch[] Find(float[][] columns, Workers workers)
    {
        if (Motifs.Length == 0 || columns[0].Length < Length)
            return [];

        var windows = new MotifWindows([Samples.Prepare(columns)], Length);
        float[][] shapes = Array.ConvertAll(Motifs, motif => Background.Whiten(motif.Atom));
        return
        [
            .. Matching
                .Find(windows, Array.ConvertAll(Motifs, motif => motif.Atom), workers)
                .Where(match =>
                    Background.Evidence(Background.Whiten(windows.Window(match.Start)), shapes[match.Atom])
                    >= Motifs[match.Atom].LeastEvidence
                )
                .Select(match =>
                    match with
                    {
                        Start = match.Start + Motifs[match.Atom].First,
                        Height = match.Height / Motifs[match.Atom].UsualHeight,
                    }
                )
                .OrderBy(match => match.Start),
        ];
    }

    /// <summary>A motif's usual occurrence in each channel's own units, without its level and slope.</summary>
    public float[][] ShapeOf(MotifAtom motif) =>
        [
            .. Samples.Scales.Select(
                (scale, channel) =>
                    Array.ConvertAll(motif.Atom.AsSpan(channel * Length + motif.First, motif.Length).ToArray(), value =>
                        value * motif.UsualHeight * scale.Spread
                    )
            ),
        ];
}
