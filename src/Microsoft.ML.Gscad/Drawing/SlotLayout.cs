using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>What the slots of a vector mean, as far as a model knows. It is saved with the model, so that a loaded one draws the same.</summary>
/// <param name="Shape">Null unless the vector is known to be a picture.</param>
/// <param name="Names">One for each slot, or none.</param>
internal sealed record SlotLayout(PatchShape? Shape, string[] Names)
{
    /// <summary>Up to this many slots are few enough to label one by one, whatever their names are.</summary>
    public const int FewSlots = 12;

    public static SlotLayout Unknown { get; } = new(Shape: null, Names: []);

    /// <summary>Many names that differ only in their numbers, such as wavelengths or pixel0 and pixel1, say no more than the slots' order.</summary>
    public static SlotLayout Of(PatchShape? shape, string[] names)
    {
        static string Letters(string name) => string.Concat(name.Where(char.IsLetter));
        bool areNumbered = names.Length > FewSlots && !names.Select(Letters).Distinct().Skip(1).Any();
        return new SlotLayout(shape, areNumbered || shape is not null ? [] : names);
    }

    public static SlotLayout Read(RecordReader reader, int signalLength)
    {
        PatchShape? shape = reader.ReadFlag()
            ? new PatchShape(Width: reader.Read<int>(), Height: reader.Read<int>(), ChannelCount: reader.Read<int>())
            : null;
        reader.Check(shape?.Fits(signalLength) ?? true, "its patch shape does not fit its atoms");
        int nameCount = reader.ReadFlag() ? signalLength : 0;
        return new SlotLayout(shape, [.. Enumerable.Range(0, nameCount).Select(_ => reader.ReadText() ?? "")]);
    }

    public void Write(RecordWriter writer)
    {
        writer.WriteOptional(Shape, shape => writer.Write(shape.Width).Write(shape.Height).Write(shape.ChannelCount));

        writer.Write(Names.Length > 0);
        foreach (string name in Names)
            writer.WriteText(name);
    }

    /// <summary>This layout, unless it says nothing.</summary>
    public SlotLayout Or(SlotLayout? other) => Shape is null && Names.Length == 0 ? other ?? this : this;

    public string NameOf(int slot) => slot < Names.Length && Names[slot].Length > 0 ? Names[slot] : $"Entry{slot}";
}
