using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>What the slots of a vector mean, as far as a model knows. It is saved with the model, so that a loaded one draws the same.</summary>
/// <param name="Shape">Null unless the vector is known to be a picture.</param>
/// <param name="Names">One for each slot, or none.</param>
internal sealed partial record SlotLayout(PatchShape? Shape, string[] Names)
{
    /// <summary>Up to this many slots are few enough to label one by one, whatever their names are.</summary>
    public const int FewSlots = 12;

    public static SlotLayout Unknown { get; } = new(Shape: null, Names: []);

    /// <summary>The number in each slot's name, if they are numbered in order, as wavelengths are. Else empty.</summary>
    public float[] Axis { get; init; } = [];

    /// <summary>Many names that differ only in their numbers, such as wavelengths or pixel0 and pixel1, say no more than the slots' order.</summary>
    public static SlotLayout Of(PatchShape? shape, string[] names)
    {
        static string Letters(string name) => string.Concat(name.Where(char.IsLetter));
        bool areNumbered = names.Length > FewSlots && !names.Select(Letters).Distinct().Skip(1).Any();
        return new SlotLayout(shape, areNumbered || shape is not null ? [] : names) { Axis = AxisOf(names) };
    }

    public static SlotLayout Read(RecordReader reader, int signalLength)
    {
        PatchShape? shape = reader.ReadFlag()
            ? new PatchShape(Width: reader.Read<int>(), Height: reader.Read<int>(), ChannelCount: reader.Read<int>())
            : null;
        reader.Check(shape?.Fits(signalLength) ?? true, "its patch shape does not fit its atoms");
        int nameCount = reader.ReadFlag() ? signalLength : 0;
        string[] names = [.. Enumerable.Range(0, nameCount).Select(_ => reader.ReadText() ?? "")];
        float[] axis = reader.Version > 3 ? reader.ReadArray<float>() : [];
        reader.Check(
            axis.Length == 0 || (axis.Length == signalLength && IsAxis(axis)),
            "its axis does not fit its atoms"
        );
        return new SlotLayout(shape, names) { Axis = axis };
    }

    public void Write(RecordWriter writer)
    {
        writer.WriteOptional(Shape, shape => writer.Write(shape.Width).Write(shape.Height).Write(shape.ChannelCount));

        writer.Write(Names.Length > 0);
        foreach (string name in Names)
            writer.WriteText(name);
        writer.WriteArray<float>(Axis);
    }

    /// <summary>This layout, unless it says nothing.</summary>
    public SlotLayout Or(SlotLayout? other) =>
        Shape is null && Names.Length == 0 && Axis.Length == 0 ? other ?? this : this;

    public string NameOf(int slot) => slot < Names.Length && Names[slot].Length > 0 ? Names[slot] : $"Entry{slot}";

    private static float[] AxisOf(string[] names)
    {
        static float NumberIn(string name) =>
            float.TryParse(Number().Match(name).Value.Replace(',', '.'), CultureInfo.InvariantCulture, out float number)
                ? number
                : float.NaN;
        float[] axis = Array.ConvertAll(names, NumberIn);
        return names.Length > FewSlots && IsAxis(axis) ? axis : [];
    }

    private static bool IsAxis(float[] axis) =>
        axis is [float first, .., float last]
        && float.IsFinite(last - first)
        && first != last
        && axis.Zip(axis.Skip(1), (before, after) => (after - before) * Math.Sign(last - first)).All(step => step > 0);

    /// <summary>A minus counts only at the start, so that band-1 is the first band.</summary>
    [GeneratedRegex("(^-)?[0-9]+([.,][0-9]+)?")]
    private static partial Regex Number();
}
