using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>The stored form of a dictionary, a coder and the preprocessing. A change here is a new format version of models and checkpoints.</summary>
internal static class CodingFields
{
    public static RecordWriter WriteDictionary(this RecordWriter writer, SparseDictionary dictionary) =>
        writer.Write(dictionary.SignalLength).WriteArray(dictionary.Values);

    public static SparseDictionary ReadDictionary(this RecordReader reader)
    {
        int length = reader.Read<int>();
        return new SparseDictionary(reader.ReadArray<float>(), length);
    }

    public static RecordWriter WriteOptionalDictionary(this RecordWriter writer, SparseDictionary? dictionary) =>
        writer.WriteOptional(dictionary, given => writer.WriteDictionary(given));

    public static SparseDictionary? ReadOptionalDictionary(this RecordReader reader) =>
        reader.ReadFlag() ? reader.ReadDictionary() : null;

    public static RecordWriter WriteCoder(this RecordWriter writer, SparseCoder coder) =>
        writer
            .Write(coder.Kind)
            .Write(coder.MaximumAtoms)
            .Write(coder.MaximumSquaredError)
            .Write(coder.Penalty)
            .Write(coder.NonNegative)
            .Write(coder.L2Weight);

    public static SparseCoder ReadCoder(this RecordReader reader) =>
        new(
            kind: reader.ReadEnum<CoderKind>(),
            maximumAtoms: reader.Read<int>(),
            maximumSquaredError: reader.Read<double>(),
            penalty: reader.Read<double>(),
            nonNegative: reader.ReadFlag(),
            l2Penalty: reader.Version > 1 ? reader.Read<double>() : 0
        );

    public static RecordWriter WritePreprocessing(this RecordWriter writer, Preprocessing preprocessing) =>
        writer
            .WriteArray<float>(preprocessing.Offset)
            .Write(preprocessing.Centered)
            .WriteArray<float>(preprocessing.Scales);

    public static Preprocessing ReadPreprocessing(this RecordReader reader, int signalLength)
    {
        float[] offset = reader.ReadArray<float>();
        bool fitsAtoms = offset.Length == 0 || offset.Length == signalLength;
        reader.Check(fitsAtoms && offset.All(float.IsFinite), "its offset does not fit its atoms");
        bool centered = reader.ReadFlag();
        float[] scales = reader.Version > 1 ? reader.ReadArray<float>() : [];
        bool scalesFit = scales.Length == 0 || (scales.Length == signalLength && !centered);
        reader.Check(
            scalesFit && scales.All(scale => float.IsNormal(scale) && scale > 0),
            "its scales do not fit its atoms"
        );
        return new Preprocessing(offset, centered) { Scales = scales };
    }
}
