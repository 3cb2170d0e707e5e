using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One picture as its file stores it, in the file's units.</summary>
/// <param name="Shape">What the values mean.</param>
/// <param name="Parts">What is denoised together: the colours, and then each extra band alone.</param>
/// <param name="Alpha">Kept apart, so that nothing changes it.</param>
internal sealed record ImagePage(PageShape Shape, FloatImage[] Parts, FloatImage? Alpha)
{
    public FloatImage Colours => Parts[0];

    /// <summary>The colours, the extra bands, and alpha last.</summary>
    public float[][] Planes => [.. Parts.Append(Alpha).SelectMany(part => part?.Channels ?? [])];

    public static ImagePage Of(FloatImage colours, SampleDepth depth) =>
        new(
            new PageShape(colours.Width, colours.Height, colours.ChannelCount, HasAlpha: false, depth),
            [colours],
            Alpha: null
        );

    public static ImagePage Blank(PageShape shape)
    {
        FloatImage Part(int channels) => new(shape.Width, shape.Height, channels);
        IEnumerable<FloatImage> extras = Enumerable.Repeat(1, shape.ExtraBands).Select(Part);
        return new ImagePage(shape, [Part(shape.ChannelCount), .. extras], shape.HasAlpha ? Part(1) : null);
    }

    /// <summary>From values stored pixel after pixel.</summary>
    [MethodImpl(Simd.Hot)]
    public static ImagePage FromInterleaved<TSample>(PageShape shape, TSample[] samples)
        where TSample : INumberBase<TSample>
    {
        ImagePage page = Blank(shape);
        int bands = shape.Bands;
        foreach ((int band, float[] plane) in page.Planes.Index())
        {
            for (int pixel = 0; pixel < plane.Length; pixel++)
                plane[pixel] = float.CreateTruncating(samples[pixel * bands + band]);
        }

        return page;
    }

    /// <summary>The values as they would be stored, pixel after pixel.</summary>
    [MethodImpl(Simd.Hot)]
    public TSample[] Interleaved<TSample>()
        where TSample : INumberBase<TSample>
    {
        int bands = Shape.Bands;
        var samples = new TSample[Colours.PixelCount * bands];
        foreach ((int band, float[] plane) in Planes.Index())
        {
            for (int pixel = 0; pixel < plane.Length; pixel++)
                samples[pixel * bands + band] = Shape.Depth.Stored<TSample>(plane[pixel]);
        }

        return samples;
    }

    /// <summary>Whether storing this page would give the other's values.</summary>
    public bool StoresAs(ImagePage other)
    {
        bool Matches(float[] ours, float[] theirs)
        {
            for (int i = 0; i < ours.Length; i++)
            {
                if (!Shape.Depth.Stored(ours[i]).Equals(theirs[i]))
                    return false;
            }

            return true;
        }

        return Shape == other.Shape && Planes.Zip(other.Planes, Matches).All(matches => matches);
    }

    /// <summary>Of the values that are neither missing nor alpha.</summary>
    public (double Lowest, double Highest) ValueRange(float? noData = null)
    {
        float lowest = float.PositiveInfinity;
        float highest = float.NegativeInfinity;
        foreach (float[] plane in Parts.SelectMany(part => part.Channels))
        {
            foreach (float value in plane)
            {
                if (!float.IsFinite(value) || value == noData)
                    continue;
                lowest = Math.Min(lowest, value);
                highest = Math.Max(highest, value);
            }
        }

        return (lowest, highest);
    }

    /// <summary>The same picture, stored as another orientation asks.</summary>
    public ImagePage StoredAs(Orientation orientation)
    {
        if (orientation == Shape.Orientation)
            return this;

        FloatImage Turn(FloatImage part) => orientation.Inverse.Turn(Shape.Orientation.Turn(part));
        FloatImage[] parts = Array.ConvertAll(Parts, Turn);
        PageShape shape = Shape with { Width = parts[0].Width, Height = parts[0].Height, Orientation = orientation };
        return new ImagePage(shape, parts, Alpha is null ? null : Turn(Alpha));
    }

    /// <summary>Upright, with zero as black and with plain alpha: as a format without TIFF's tags shows it.</summary>
    public ImagePage AsDisplayed()
    {
        ImagePage page = StoredAs(default);
        bool isInverted = Shape.Model == ColourModel.Inverted;
        if (!isInverted && !Shape.IsPremultiplied)
            return page;

        float white = (float)Shape.Depth.White;
        FloatImage colours = page.Colours.Copy();
        float[]? alpha = Shape.IsPremultiplied ? page.Alpha?.Channels[0] : null;
        foreach (float[] plane in colours.Channels)
        {
            for (int i = 0; i < plane.Length; i++)
            {
                float plain = alpha?[i] > 0 ? plane[i] * white / alpha[i] : plane[i];
                plane[i] = isInverted ? white - plain : plain;
            }
        }

        ColourModel model = isInverted ? ColourModel.GrayOrRgb : Shape.Model;
        return new ImagePage(
            page.Shape with
            {
                Model = model,
                IsPremultiplied = false,
            },
            [colours, .. page.Parts[1..]],
            page.Alpha
        );
    }
}
