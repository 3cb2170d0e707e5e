using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Draws a dictionary as a grid: square atoms as patches in which mid-gray is zero, and others as curves.</summary>
internal static class AtomPicture
{
    // Sizes in pixels. A patch is enlarged by a whole factor, to PatchCell or just under.
    private const int PatchCell = 40;
    private const int CurveCell = 80;
    private const int Gap = 2;

    // Shades, from black at 0 to white at 255.
    private const float GapShade = 255;
    private const float ZeroShade = 128;
    private const float PeakContrast = 127;
    private const float UnderCurveShade = 40;
    private const float BackgroundShade = 225;

    /// <summary>Shorter atoms, of length 3 or 12, are taken for curves rather than colour patches.</summary>
    private const int ShortestColourPatch = 3 * 3 * 3;

    public static void Write(string path, ImageFormat format, SparseDictionary dictionary) =>
        ImageWriter.WriteNew(path, format, ImagePage.Of(Draw(dictionary), SampleDepth.Byte));

    public static FloatImage Draw(SparseDictionary dictionary)
    {
        int length = dictionary.SignalLength;
        bool isColour = length >= ShortestColourPatch && length % 3 == 0 && IsSquare(length / 3);
        int channelCount = isColour ? 3 : 1;
        int channelLength = length / channelCount;
        bool isPatch = IsSquare(channelLength);
        int side = (int)Math.Sqrt(channelLength);

        int cell = isPatch ? side * Math.Max(PatchCell / side, 1) : CurveCell;
        int pitch = cell + Gap;
        int columns = (int)Math.Ceiling(Math.Sqrt(dictionary.AtomCount));
        int rows = (dictionary.AtomCount + columns - 1) / columns;
        var picture = new FloatImage(columns * pitch + Gap, rows * pitch + Gap, channelCount);
        for (int channel = 0; channel < channelCount; channel++)
        {
            Span<float> pixels = picture.GetChannel(channel);
            pixels.Fill(GapShade);
            for (int atom = 0; atom < dictionary.AtomCount; atom++)
            {
                ReadOnlySpan<float> values = ScaledToPeak(dictionary.GetAtom(atom))
                    .AsSpan(channel * channelLength, channelLength);
                int left = atom % columns * pitch + Gap;
                int top = atom / columns * pitch + Gap;
                for (int y = 0; y < cell; y++)
                {
                    Span<float> row = pixels.Slice((top + y) * picture.Width + left, cell);
                    if (isPatch)
                        DrawPatchRow(values, side, y, row);
                    else
                        DrawCurveRow(values, y, row);
                }
            }
        }

        return picture;
    }

    private static bool IsSquare(int number) => double.IsInteger(Math.Sqrt(number));

    /// <summary>The atom's values, from -1 to 1.</summary>
    private static float[] ScaledToPeak(ReadOnlySpan<float> atom)
    {
        float peak = Math.Max(Vectors.Peak(atom), float.Epsilon);
        return Array.ConvertAll(atom.ToArray(), value => value / peak);
    }

    private static void DrawPatchRow(ReadOnlySpan<float> patch, int side, int y, Span<float> row)
    {
        int cell = row.Length;
        int patchY = y * side / cell;
        for (int x = 0; x < cell; x++)
        {
            int patchX = x * side / cell;
            row[x] = ZeroShade + PeakContrast * patch[patchY * side + patchX];
        }
    }

    /// <summary>Dark between the axis and the value.</summary>
    private static void DrawCurveRow(ReadOnlySpan<float> curve, int y, Span<float> row)
    {
        int cell = row.Length;

        // From 1 at the top of the cell to -1 at the bottom.
        float height = 1 - 2 * (y + 0.5f) / cell;
        for (int x = 0; x < cell; x++)
        {
            float value = curve[x * curve.Length / cell];
            bool isUnderCurve = height * value > 0 && Math.Abs(height) <= Math.Abs(value);
            row[x] = isUnderCurve ? UnderCurveShade : BackgroundShade;
        }
    }
}
