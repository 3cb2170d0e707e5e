using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Draws what was removed from a page. Mid-gray is nothing, and the contrast is stretched so that any trace of the picture shows.</summary>
internal static class ResidualPicture
{
    private const float ZeroShade = 128;
    private const float PeakContrast = 127;

    /// <summary>Black and white lie this many times the residual's root mean square from mid-gray.</summary>
    private const double PeakDeviations = 3;

    /// <summary>Returns the scale, in words.</summary>
    public static string Write(string path, ImageFormat format, DenoisedPage page)
    {
        FloatImage removed = page.Noisy.Colours.Copy();
        double squares = 0;
        foreach ((float[] values, float[] clean) in removed.Channels.Zip(page.Clean.Colours.Channels))
        {
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = float.IsFinite(values[i]) ? values[i] - clean[i] : 0;
                squares += (double)values[i] * values[i];
            }
        }

        double peak = PeakDeviations * Math.Sqrt(squares / removed.PixelCount / removed.ChannelCount);
        foreach (float[] values in removed.Channels)
        {
            TensorPrimitives.Multiply(values, peak > 0 ? (float)(PeakContrast / peak) : 0, values);
            TensorPrimitives.Add(values, ZeroShade, values);
        }

        FloatImage shown = page.Noisy.Shape.Orientation.Turn(
            removed.ChannelCount == 3 ? removed : removed.WithChannels(1)
        );
        ImageWriter.WriteNew(path, format, ImagePage.Of(shown, SampleDepth.Byte));
        return peak > 0
            ? Require.Text($"mid-gray is no change; black and white are {peak:G3} either way")
            : "nothing was removed";
    }
}
