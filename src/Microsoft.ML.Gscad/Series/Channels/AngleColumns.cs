using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Turns columns into channels, and back. An angle becomes two channels, its sine and its cosine, which do not wrap.</summary>
/// <param name="Turns">For each column, a full turn in its units; 0 if it is no angle.</param>
/// <param name="Starts">For each column, the lowest angle that is written.</param>
internal sealed record AngleColumns(float[] Turns, float[] Starts)
{
    private const float Degrees = 360;

    /// <summary>Rounding may take an angle in radians a little past a turn.</summary>
    private const float LargestRadians = 6.3f;

    /// <summary>For each channel, the column that it comes from.</summary>
    public int[] ColumnOfChannel { get; } =
    [.. Turns.SelectMany((turn, column) => Enumerable.Repeat(column, turn > 0 ? 2 : 1))];

    public int ChannelCount => ColumnOfChannel.Length;

    public static AngleColumns Measure(bool[] areAngles, float[][][] stretches)
    {
        IEnumerable<float> Values(int column) => stretches.SelectMany(stretch => stretch[column]);
        float[] turns =
        [
            .. areAngles.Select(
                (isAngle, column) =>
                    !isAngle ? 0
                    : Values(column).Any(value => Math.Abs(value) > LargestRadians) ? Degrees
                    : MathF.Tau
            ),
        ];
        return new(
            turns,
            [.. turns.Select((turn, column) => turn > 0 && Values(column).Any(value => value < 0) ? -turn / 2 : 0)]
        );
    }

    public static AngleColumns Read(RecordReader reader, int columnCount)
    {
        (float[] turns, float[] starts) = (reader.ReadArray<float>(), reader.ReadArray<float>());
        reader.Check(turns.Length == columnCount && starts.Length == columnCount, "its angles do not fit its columns");
        return new(turns, starts);
    }

    public void Write(RecordWriter writer) => writer.WriteArray<float>(Turns).WriteArray<float>(Starts);

    public void ToChannels(ReadOnlySpan<float> row, Span<float> channels)
    {
        for (int column = 0, channel = 0; column < Turns.Length; column++)
        {
            if (Turns[column] > 0)
                (channels[channel++], channels[channel++]) = MathF.SinCos(MathF.Tau * row[column] / Turns[column]);
            else
                channels[channel++] = row[column];
        }
    }

    public float[][] ToChannels(float[][] columns) =>
        [
            .. columns.SelectMany(
                IEnumerable<float[]> (samples, column) =>
                    Turns[column] > 0
                        ?
                        [
                            Array.ConvertAll(samples, angle => MathF.Sin(MathF.Tau * angle / Turns[column])),
                            Array.ConvertAll(samples, angle => MathF.Cos(MathF.Tau * angle / Turns[column])),
                        ]
                        : [samples]
            ),
        ];

    public float[][] ToColumns(float[][] channels) =>
        [
            .. Turns.Select(
                (turn, column) =>
                {
                    int first = Array.IndexOf(ColumnOfChannel, column);
                    return turn > 0
                        ? [.. channels[first].Zip(channels[first + 1], (sine, cosine) => Angle(sine, cosine, column))]
                        : channels[first];
                }
            ),
        ];

    private float Angle(float sine, float cosine, int column)
    {
        float angle = MathF.Atan2(sine, cosine) / MathF.Tau * Turns[column];
        return angle < Starts[column] ? angle + Turns[column] : angle;
    }
}
