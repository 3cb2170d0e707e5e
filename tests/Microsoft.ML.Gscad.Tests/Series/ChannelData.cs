using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Made-up channels, as an array for each, and views of them with the columns A, B, C, D and Key.</summary>
internal static class ChannelData
{
    public static readonly string[] Names = ["A", "B", "C", "D"];

    public static float[] Wandering(int length, double memory, int seed)
    {
        double level = 0;
        return Array.ConvertAll(Gaussian(length, seed), step =>
            (float)(level = memory * level + Math.Sqrt(1 - memory * memory) * step)
        );
    }

    /// <summary>Four channels in different units. If they are related, they all follow one signal.</summary>
    public static float[][] Clean(int length, bool areRelated, int seed, double memory = 0.97) =>
        [
            .. Enumerable
                .Range(0, 4)
                .Select(channel =>
                    Array.ConvertAll(Wandering(length, memory, areRelated ? seed : seed + 100 * channel), value =>
                        Unit(channel) * (3 + value)
                    )
                ),
        ];

    public static float[][] WithNoise(float[][] clean, double noise, int seed) =>
        [
            .. clean.Select(
                (samples, channel) => PlantedAtoms.WithNoise(samples, noise * Unit(channel), 1000 * seed + channel)
            ),
        ];

    public static float Unit(int channel) => MathF.Pow(30, channel - 1);

    public static IDataView View(MLContext ml, float[][] channels, Func<int, string> keyOf = null) =>
        ml.Data.LoadFromEnumerable(
            channels[0]
                .Select(
                    (_, row) =>
                        new
                        {
                            A = channels[0][row],
                            B = channels[1 % channels.Length][row],
                            C = channels[2 % channels.Length][row],
                            D = channels[3 % channels.Length][row],
                            Key = keyOf?.Invoke(row) ?? "",
                            Row = row,
                        }
                )
                .ToArray()
        );

    public static float[][] Columns(IDataView data) =>
        Array.ConvertAll(Names, name => data.GetColumn<float>(name).ToArray());
}
