using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>How a file stores one value.</summary>
internal sealed record SampleDepth(Enums.BandFormat Format, string Name, double Minimum, double Maximum)
{
    public static SampleDepth Byte { get; } = new(Enums.BandFormat.Uchar, "8-bit", 0, byte.MaxValue);

    public static SampleDepth Word { get; } = new(Enums.BandFormat.Ushort, "16-bit", 0, ushort.MaxValue);

    public static SampleDepth Float { get; } =
        new(Enums.BandFormat.Float, "float", double.NegativeInfinity, double.PositiveInfinity);

    public bool IsInteger => double.IsFinite(Maximum);

    public bool IsUnsigned8Or16Bit => Format is Enums.BandFormat.Uchar or Enums.BandFormat.Ushort;

    public double White => IsInteger ? Maximum : 1;

    public static SampleDepth Of(Enums.BandFormat format) =>
        format switch
        {
            Enums.BandFormat.Uchar => Byte,
            Enums.BandFormat.Ushort => Word,
            Enums.BandFormat.Float => Float,
            Enums.BandFormat.Double => Float with { Format = format, Name = "64-bit float" },
            Enums.BandFormat.Char => new(format, "signed 8-bit", sbyte.MinValue, sbyte.MaxValue),
            Enums.BandFormat.Short => new(format, "signed 16-bit", short.MinValue, short.MaxValue),
            Enums.BandFormat.Int => new(format, "signed 32-bit", int.MinValue, int.MaxValue),
            Enums.BandFormat.Uint => new(format, "32-bit", 0, uint.MaxValue),
            _ => throw new InvalidDataException("its values are complex numbers."),
        };

    public double Stored(double value) => IsInteger ? Math.Clamp(Math.Round(value), Minimum, Maximum) : value;
}
