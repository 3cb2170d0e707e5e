using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>
/// A transformer's entry in a model zip. Every kind starts with the same fields, so the dictionary can be read without
/// ML.NET or the packages that the rest of the pipeline needs. See docs/model-format.md.
/// </summary>
/// <param name="Kind">Which transformer.</param>
/// <param name="Columns">Its columns.</param>
/// <param name="Model">Its atoms; null for the kinds from format 4 on.</param>
/// <param name="Settings">The kind's own fields, as a nested record.</param>
internal sealed record ModelRecord(ModelKind Kind, ColumnNames Columns, LearnedModel? Model, byte[] Settings)
{
    public const string EntryName = "Gscad.bin";
    private const string Signature = "GSCADMDL";
    private const string SettingsSignature = "SETTINGS";
    private const string Name = "The GSCAD model";
    private const int Version = 4;

    /// <summary>The version in ML.NET's own header. It stays fixed, because the record carries its own.</summary>
    private const uint HeaderVersion = 0x00010001;

    /// <summary>Twice the largest dictionary, which leaves room for the other fields.</summary>
    private const long MostBytes = 2L * sizeof(float) * Coding.Limits.DictionaryValues;
    private const int ChunkBytes = 1 << 16;

    public static ModelRecord Parse(byte[] record, string name = Name) =>
        RecordReader.Read(record, Signature, Version, name, reader =>
        {
            ModelKind kind = reader.ReadEnum<ModelKind>();
            return new ModelRecord(
                kind,
                ColumnNames.Read(reader),
                kind <= ModelKind.Supervised ? reader.ReadModel() : null,
                reader.ReadArray<byte>()
            );
        });

    public static ModelRecord Load(ModelLoadContext context)
    {
        byte[] record = [];
        bool found = context.TryLoadBinaryStream(EntryName, reader =>
        {
            record = ReadAll(reader.BaseStream);
        });
        if (!found)
            throw new InvalidDataException(
                $"{Name} is damaged: its entry {EntryName} is missing. Restore it from a copy, or make it again."
            );
        return Parse(record);
    }

    /// <summary>Grows with the bytes that arrive, whatever length the zip claims.</summary>
    public static byte[] ReadAll(Stream entry)
    {
        using var bytes = new MemoryStream();
        byte[] chunk = new byte[ChunkBytes];
        while (true)
        {
            int count = entry.Read(chunk);
            if (count == 0)
                return bytes.ToArray();
            if (bytes.Length > MostBytes)
                throw new InvalidDataException($"{Name} is damaged: it is larger than any model can be.");
            bytes.Write(chunk, 0, count);
        }
    }

    public TModel Read<TModel>(ModelKind expected, Func<LearnedModel, RecordReader, TModel> read) =>
        Read(expected, settings => read(Model!, settings));

    public TModel Read<TModel>(ModelKind expected, Func<RecordReader, TModel> read) =>
        RecordReader.Read(Settings, SettingsSignature, Version, Name, reader =>
        {
            reader.Check(Kind == expected, $"it holds {Kind} where {expected} belongs");
            return read(reader);
        });

    /// <summary>ML.NET's header only names the loader. It gets the simple assembly name: with the full one, an older library could not even say that the model is newer.</summary>
    public static void Save(
        ModelSaveContext context,
        string loaderSignature,
        Type loader,
        ColumnNames columns,
        IStoredModel model,
        Action<RecordWriter>? writeMore = null,
        Action<RecordWriter>? writeFirst = null
    )
    {
        var settings = new RecordWriter(SettingsSignature, Version);
        writeFirst?.Invoke(settings);
        model.WriteSettings(settings);
        writeMore?.Invoke(settings);
        RecordWriter record = columns.Write(new RecordWriter(Signature, Version).Write(model.Kind));
        if (model.Atoms is LearnedModel atoms)
            record.WriteModel(atoms);
        record.WriteArray<byte>(settings.Seal());

        context.CheckAtModel();
        context.SetVersionInfo(
            new VersionInfo(
                Signature,
                verWrittenCur: HeaderVersion,
                verReadableCur: HeaderVersion,
                verWeCanReadBack: HeaderVersion,
                loaderAssemblyName: loader.Assembly.GetName().Name,
                loaderSignature: loaderSignature
            )
        );
        context.SaveBinaryStream(EntryName, writer => writer.Write(record.Seal()));
    }
}
