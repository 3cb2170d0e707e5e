using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Clean pictures that are not photographs, in whole values from 0 to 255.</summary>
internal static class Drawings
{
    public static FloatImage Paint(int side, Func<int, int, double> shade) =>
        new([.. Enumerable.Range(0, side * side).Select(i => (float)shade(i % side, i / side))], side, side);

    /// <summary>Lines of made-up letters, each of three smooth strokes. It needs no font.</summary>
    public static FloatImage Text(int side, double letterHeight, double paper = 255, double ink = 0)
    {
        var random = new SeededRandom(1);
        float[] cover = new float[side * side];
        double letterWidth = 0.7 * letterHeight;
        for (double top = 0; top < side; top += 1.5 * letterHeight)
        {
            for (double left = 0; left < side; left += letterWidth + 1)
            {
                (double, double) Point() =>
                    (left + letterWidth * random.Next(3) / 2.5, top + letterHeight * random.Next(3) / 2);
                bool isSpace = random.Next(6) == 0;
                for (int stroke = 0; stroke < 3 && !isSpace; stroke++)
                    Stroke(cover, side, Point(), Point(), thickness: Math.Max(letterHeight / 9, 0.8));
            }
        }

        return Paint(side, (x, y) => Math.Round(double.Lerp(paper, ink, cover[y * side + x])));
    }

    public static FloatImage LineArt(int side, int lines)
    {
        var random = new SeededRandom(1);
        float[] cover = new float[side * side];
        (double, double) Point() => (random.NextDouble() * side, random.NextDouble() * side);
        for (int line = 0; line < lines; line++)
            Stroke(cover, side, Point(), Point(), thickness: 1);
        return Paint(side, (x, y) => Math.Round(255 * (1 - cover[y * side + x])));
    }

    /// <summary>Floyd and Steinberg's error diffusion, to a few evenly spaced grays.</summary>
    public static FloatImage Dithered(FloatImage gray, int levels)
    {
        float[] values = gray.Values();
        float step = 255f / (levels - 1);
        int width = gray.Width;
        (int Offset, int Sixteenths)[] neighbours = [(1, 7), (width - 1, 3), (width, 5), (width + 1, 1)];
        for (int i = 0; i < values.Length; i++)
        {
            float chosen = MathF.Round(Math.Clamp(MathF.Round(values[i] / step), 0, levels - 1) * step);
            foreach (
                (int offset, int sixteenths) in neighbours.Where(neighbour => i + neighbour.Offset < values.Length)
            )
                values[i + offset] += (values[i] - chosen) * sixteenths / 16;
            values[i] = chosen;
        }

        return gray.With(values);
    }

    private static void Stroke(
        float[] cover,
        int side,
        (double X, double Y) from,
        (double X, double Y) to,
        double thickness
    )
    {
        int steps = 1 + (int)(4 * double.Hypot(to.X - from.X, to.Y - from.Y));
        int reach = (int)thickness + 1;
        for (int step = 0; step <= steps; step++)
        {
            double centreX = double.Lerp(from.X, to.X, (double)step / steps);
            double centreY = double.Lerp(from.Y, to.Y, (double)step / steps);
            for (int y = Math.Max((int)centreY - reach, 0); y <= Math.Min((int)centreY + reach, side - 1); y++)
            {
                for (int x = Math.Max((int)centreX - reach, 0); x <= Math.Min((int)centreX + reach, side - 1); x++)
                {
                    double inside = thickness / 2 + 0.5 - double.Hypot(x - centreX, y - centreY);
                    cover[y * side + x] = Math.Max(cover[y * side + x], (float)Math.Clamp(inside, 0, 1));
                }
            }
        }
    }
}
