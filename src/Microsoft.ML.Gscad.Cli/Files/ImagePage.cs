using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One picture, upright and in its file's units. Alpha is kept apart, so that nothing changes it.</summary>
internal sealed record ImagePage(FloatImage Colours, float[]? Alpha)
{
    public int Bands => Colours.ChannelCount + (Alpha is null ? 0 : 1);

    private float[][] Planes => Alpha is null ? [.. Colours.Channels] : [.. Colours.Channels, Alpha];

    /// <summary>From values stored pixel after pixel.</summary>
    [MethodImpl(Simd.Hot)]
    public static ImagePage FromInterleaved<TSample>(TSample[] samples, int width, int height, int bands, bool hasAlpha)
        where TSample : INumberBase<TSample>
    {
        var colours = new FloatImage(width, height, hasAlpha ? bands - 1 : bands);
        float[]? alpha = hasAlpha ? new float[width * height] : null;
        var page = new ImagePage(colours, alpha);
        foreach ((int band, float[] plane) in page.Planes.Index())
        {
            for (int pixel = 0; pixel < plane.Length; pixel++)
                plane[pixel] = float.CreateTruncating(samples[pixel * bands + band]);
        }

        return page;
    }

    /// <summary>Writes values pixel after pixel, each through the conversion for its band.</summary>
    [MethodImpl(Simd.Hot)]
    public void Interleave<TSample>(Span<TSample> destination, Func<double, double> colour, Func<double, double> alpha)
        where TSample : INumberBase<TSample>
    {
        int bands = Bands;
        foreach ((int band, float[] plane) in Planes.Index())
        {
            Func<double, double> convert = band < Colours.ChannelCount ? colour : alpha;
            for (int pixel = 0; pixel < plane.Length; pixel++)
                destination[pixel * bands + band] = TSample.CreateSaturating(convert(plane[pixel]));
        }
    }
}
