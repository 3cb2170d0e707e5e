using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// An offset for each row, or each column, as a sensor's amplifiers leave. It shows as a step from line to line that is the
/// same along the whole line, is there at most lines, and is drawn anew at each.
/// </summary>
internal sealed class Stripes
{
    private const int ShortestSide = 32;

    /// <summary>A step comes from at most this many differences in each half of its line.</summary>
    private const int MostSamples = 256;

    /// <summary>Steps are stripes if they are this many times as large as what the two halves of a line disagree by.</summary>
    private const double LeastAgreement = 2.5;

    /// <summary>The change from one step to the next, over a step: √3 for independent offsets, and less for shading or wide bars.</summary>
    private const double LeastRoughness = 1.5;

    /// <summary>Stripes more than this many times as strong as the pixels' own noise may be the picture: a bar code, or blinds.</summary>
    private const double StrongestOverNoise = 4;

    /// <summary>Stripes under this fraction of the gap between the image's values are a pattern of dithering.</summary>
    private const double FaintestSteps = 0.5;

    /// <summary>A step of this many standard deviations is an edge in the picture.</summary>
    private const double EdgeDeviations = 4;

    /// <summary>The picture's own steps are taken to be at least this fraction of the stripes', so that its shading stays.</summary>
    private const double LeastPictureFraction = 0.2;

    private readonly Plane _plane;
    private readonly bool _inRows;
    private readonly double[] _steps;
    private readonly double _stepLevel;
    private readonly double _pictureLevel;

    /// <summary>An offset moves all of a line alike. Lines of text also change how widely its differences spread.</summary>
    private readonly double _deviationChange;

    private Stripes(Plane plane, bool inRows)
    {
        _plane = plane;
        _inRows = inRows;
        Step[] first = StepsIn(start: 0, LineLength / 2);
        Step[] second = StepsIn(start: LineLength / 2, LineLength / 2);
        _steps = [.. first.Zip(second, (a, b) => (a.Size + b.Size) / 2)];
        _stepLevel = Level(_steps);
        _pictureLevel = Level(first.Zip(second, (a, b) => (a.Size - b.Size) / 2));
        _deviationChange = Level(Changes([.. first.Zip(second, (a, b) => (a.Deviation + b.Deviation) / 2)]));
    }

    private int LineCount => _inRows ? _plane.Height : _plane.Width;

    private int LineLength => _inRows ? _plane.Width : _plane.Height;

    /// <summary>A step is the difference of two offsets.</summary>
    private double StandardDeviation => _stepLevel / Math.Sqrt(2);

    /// <summary>Takes the stripes of one direction out of an image whose holes are NaN. Returns their standard deviation: 0 for none.</summary>
    public static double Remove(FloatImage image, ValueLevels levels, bool inRows)
    {
        if (Math.Min(image.Width, image.Height) < ShortestSide)
            return 0;

        var noise = new Lazy<double>(() => Differences.Level(image, alongRows: inRows));
        double strongest = 0;
        for (int channel = 0; channel < image.ChannelCount; channel++)
        {
            var stripes = new Stripes(Plane.Of(image, channel), inRows);
            bool isInValues = stripes.StandardDeviation > FaintestSteps * levels.Step;
            if (!isInValues || !stripes.AreThere() || stripes.StandardDeviation > StrongestOverNoise * noise.Value)
                continue;
            stripes.Subtract(stripes.Offsets());
            strongest = Math.Max(strongest, stripes.StandardDeviation);
        }

        return strongest;
    }

    /// <summary>A standard deviation that edges do not sway.</summary>
    private static double Level(IEnumerable<double> values) =>
        values.Where(double.IsFinite).Select(Math.Abs).Median() / Differences.GaussianMedianMagnitude;

    private static IEnumerable<double> Changes(double[] values) =>
        values.Skip(1).Zip(values, (value, earlier) => value - earlier);

    /// <summary>From the middle half of the differences: as sturdy as a median, but not tied to whole numbers.</summary>
    private static Step StepOf(Span<float> differences)
    {
        if (differences.IsEmpty)
            return new Step(double.NaN, double.NaN);
        differences.Sort();
        Span<float> middle = differences[(differences.Length / 4)..^(differences.Length / 4)];
        return new Step(Size: TensorPrimitives.Sum(middle) / middle.Length, Deviation: middle[^1] - middle[0]);
    }

    private bool AreThere()
    {
        bool isRough = Level(Changes(_steps)) > LeastRoughness * _stepLevel;
        return isRough && _stepLevel > LeastAgreement * _pictureLevel && _stepLevel > _deviationChange;
    }

    private int IndexOf(int line, int place) => _inRows ? line * _plane.Width + place : place * _plane.Width + line;

    /// <summary>From each line to the next, over a stretch of them. NaN where nothing is known.</summary>
    private Step[] StepsIn(int start, int length)
    {
        int[] places = [.. new SeededRandom(0).EvenSample(length, MostSamples).Select(place => start + place)];
        float[] differences = new float[places.Length];
        var steps = new Step[LineCount - 1];
        for (int line = 0; line < steps.Length; line++)
        {
            int count = 0;
            foreach (int place in places)
            {
                float difference = _plane.Values[IndexOf(line + 1, place)] - _plane.Values[IndexOf(line, place)];
                if (float.IsFinite(difference))
                    differences[count++] = difference;
            }

            steps[line] = StepOf(differences.AsSpan(0, count));
        }

        return steps;
    }

    /// <summary>The small offsets that best explain the steps: a tridiagonal least-squares system, solved by Thomas's algorithm.</summary>
    private double[] Offsets()
    {
        double pictureLevel = Math.Max(_pictureLevel, LeastPictureFraction * StandardDeviation);
        double stepWeight = Math.Pow(StandardDeviation / pictureLevel, 2);
        double[] weights = Array.ConvertAll(_steps, step =>
            Math.Abs(step) < EdgeDeviations * _stepLevel ? stepWeight : 0
        );

        double[] diagonal = [.. Enumerable.Repeat(1.0, LineCount)];
        double[] offsets = new double[LineCount];
        for (int line = 0; line < _steps.Length; line++)
        {
            double weight = weights[line];
            double pull = weight > 0 ? weight * _steps[line] : 0;
            diagonal[line] += weight;
            offsets[line] -= pull;

            double carried = weight / diagonal[line];
            diagonal[line + 1] += weight * (1 - carried);
            offsets[line + 1] += pull + carried * offsets[line];
        }

        offsets[^1] /= diagonal[^1];
        for (int line = _steps.Length - 1; line >= 0; line--)
            offsets[line] = (offsets[line] + weights[line] * offsets[line + 1]) / diagonal[line];
        return offsets;
    }

    private void Subtract(double[] offsets)
    {
        for (int y = 0; y < _plane.Height; y++)
        {
            for (int x = 0; x < _plane.Width; x++)
                _plane.Values[y * _plane.Width + x] -= (float)offsets[_inRows ? y : x];
        }
    }

    private readonly record struct Step(double Size, double Deviation);
}
