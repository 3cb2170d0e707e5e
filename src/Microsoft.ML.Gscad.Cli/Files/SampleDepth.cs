using System.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>How a file stores one value. A float's range is infinite.</summary>
internal sealed record SampleDepth(int Bits, double Minimum, double Maximum)
{
    public static SampleDepth Byte { get; } = Unsigned(8);

    public static SampleDepth Word { get; } = Unsigned(16);

    public static SampleDepth Float { get; } = Floating(32);

    public bool IsInteger => double.IsFinite(Maximum);

    /// <summary>Whether the depth itself says what black and white are.</summary>
    public bool HasSetWhite => Minimum == 0 && Bits <= Word.Bits;

    public double White => IsInteger ? Maximum : 1;

    public string Name
    {
        get
        {
            if (!IsInteger)
                return this == Float ? "float" : $"{Bits}-bit float";
            return Minimum < 0 ? $"signed {Bits}-bit" : $"{Bits}-bit";
        }
    }

    public static SampleDepth Unsigned(int bits) => new(bits, 0, Math.ScaleB(1, bits) - 1);

    public static SampleDepth Signed(int bits) => new(bits, -Math.ScaleB(1, bits - 1), Math.ScaleB(1, bits - 1) - 1);

    public static SampleDepth Floating(int bits) => new(bits, double.NegativeInfinity, double.PositiveInfinity);

    public double Stored(double value) => IsInteger ? Math.Clamp(Math.Round(value), Minimum, Maximum) : value;

    public TSample Stored<TSample>(float value)
        where TSample : INumberBase<TSample> => TSample.CreateSaturating(Stored(value));
}
