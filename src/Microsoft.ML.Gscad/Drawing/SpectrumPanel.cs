using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws a non-negative atom as a large curve with axes.</summary>
/// <param name="axis">The position of each slot, in either order.</param>
internal sealed class SpectrumPanel(float[] axis) : IAtomPanel
{
    private const double Left = 30;
    private const double Top = 6;
    private const double Bottom = 130;
    private const double TickLength = 4;
    private const double LabelHeight = 15;
    private const int MostTicks = 7;

    private static readonly double[] Heights = [0, 0.5, 1];

    public double Width => 430;

    public double Height => Bottom + TickLength + LabelHeight;

    public int ShapeCount => axis.Length;

    public string Legend => "Each is scaled to a peak of 1.";

    private double Right => Width - Left / 2;

    public IEnumerable<XElement> Draw(float[] atom)
    {
        foreach (double height in Heights)
        {
            yield return Svg.Axis(
                height == 0 ? Left : Left - TickLength,
                Y(height),
                height == 0 ? Right : Left,
                Y(height)
            );
            yield return Svg.Text(Left - 2 * TickLength, Y(height) + TickLength, Svg.Number(height), anchor: "end");
        }

        foreach (double tick in Ticks())
        {
            yield return Svg.Axis(X(tick), Bottom, X(tick), Bottom + TickLength);
            yield return Svg.Text(
                X(tick),
                Height - TickLength / 2,
                Require.Text($"{(float)tick + 0f:G6}"),
                anchor: "middle"
            );
        }

        yield return Svg.Axis(Left, Top, Left, Bottom);
        yield return Svg.Curve(axis.Zip(atom, (position, value) => (X(position), Y(value))));
    }

    private static double Y(double value) => double.Lerp(Bottom, Top, value);

    private double X(double position) => double.Lerp(Left, Right, (position - axis[0]) / ((double)axis[^1] - axis[0]));

    /// <summary>The multiples of 1, 2 or 5 times a power of ten.</summary>
    private IEnumerable<double> Ticks()
    {
        (double lowest, double highest) = (axis.Min(), axis.Max());
        double leastStep = (highest - lowest) / MostTicks;
        double power = Math.Pow(10, Math.Floor(Math.Log10(leastStep)));
        double step = power * ((double[])[1, 2, 5, 10]).First(factor => factor * power >= leastStep);
        double first = Math.Ceiling(lowest / step);
        return Enumerable.Range(0, MostTicks + 1).Select(i => (first + i) * step).TakeWhile(tick => tick <= highest);
    }
}
