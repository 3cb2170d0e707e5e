using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Draws a dictionary as a grid: square atoms as patches in which mid-gray is zero, and others as curves.</summary>
internal static class AtomPicture
{
    private const int Cell = 40,
        Gap = 2;

    public static void Write(string path, ImageFormat format, SparseDictionary dictionary) =>
        new ImageWriter(
            path,
            format,
            new ImageFile(format, SampleDepth.Byte, [new ImagePage(Draw(dictionary), Alpha: null)]),
            warn: _ => { }
        ).Write();

    public static FloatImage Draw(SparseDictionary dictionary)
    {
        int length = dictionary.SignalLength;
        int channels = length % 3 == 0 && length > 12 && double.IsInteger(Math.Sqrt(length / 3)) ? 3 : 1,
            side = (int)Math.Sqrt(length / channels);
        bool square = side * side * channels == length;
        int cell = square ? side * Math.Max(Cell / side, 1) : 2 * Cell,
            pitch = cell + Gap,
            columns = (int)Math.Ceiling(Math.Sqrt(dictionary.AtomCount));
        var picture = new FloatImage(
            columns * pitch + Gap,
            (dictionary.AtomCount + columns - 1) / columns * pitch + Gap,
            channels
        );
        for (int channel = 0; channel < channels; channel++)
        {
            Span<float> pixels = picture.GetChannel(channel);
            pixels.Fill(255);
            for (int atom = 0; atom < dictionary.AtomCount; atom++)
            {
                float peak = Math.Max(Math.Abs(TensorPrimitives.MaxMagnitude(dictionary.GetAtom(atom))), float.Epsilon);
                float[] values =
                [
                    .. dictionary
                        .GetAtom(atom)
                        .Slice(channel * length / channels, length / channels)
                        .ToArray()
                        .Select(value => value / peak),
                ];
                int corner = (atom / columns * pitch + Gap) * picture.Width + atom % columns * pitch + Gap;
                for (int y = 0; y < cell; y++)
                {
                    for (int x = 0; x < cell; x++)
                        pixels[corner + y * picture.Width + x] = square
                            ? 128 + 127 * values[y * side / cell * side + x * side / cell]
                            : CurveShade(values[x * length / cell], 1 - 2 * (y + 0.5f) / cell);
                }
            }
        }

        return picture;
    }

    /// <summary>Dark between the axis and the value.</summary>
    private static float CurveShade(float value, float height) =>
        height * value > 0 && Math.Abs(height) <= Math.Abs(value) ? 40 : 225;
}
