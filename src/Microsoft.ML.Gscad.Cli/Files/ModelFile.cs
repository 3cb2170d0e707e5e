using System.IO.Compression;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Model zips. Their GSCAD entries are read directly, so a pipeline opens even if its other steps need packages that the tool lacks.</summary>
internal static class ModelFile
{
    public static ModelRecord[] Read(string path)
    {
        try
        {
            using ZipArchive zip = File.Exists(path)
                ? ZipFile.OpenRead(path)
                : throw new InvalidDataException("there is no such file.");
            ModelRecord[] steps =
            [
                .. zip
                    .Entries.Where(entry => entry.FullName.EndsWith(ModelRecord.EntryName, StringComparison.Ordinal))
                    .Select(entry =>
                    {
                        using Stream stream = entry.Open();
                        return ModelRecord.Parse(ModelRecord.ReadAll(stream));
                    }),
            ];
            return steps.Length > 0 ? steps : throw new InvalidDataException("it holds no GSCAD step.");
        }
        catch (Exception failure)
            when (failure
                    is InvalidDataException
                        or IOException
                        or UnauthorizedAccessException
                        or ArgumentException
                        or NotSupportedException
            )
        {
            throw new InvalidDataException($"Cannot read '{path}' as a model zip: {failure.Message}", failure);
        }
    }

    public static SparseDictionary ReadPatchDictionary(string path)
    {
        SparseDictionary dictionary = Array
            .Find(Read(path), step => step.Kind != ModelKind.ImageFeatures)
            ?.Model.Dictionary
            ?? throw new InvalidDataException(
                $"The model '{path}' makes classifier features: its atoms are whitened, and cannot denoise."
            );
        Patches.SizeOf(dictionary);
        return dictionary;
    }

    /// <summary>An ordinary vector model, from a column "Patch" to its reconstruction "Clean".</summary>
    public static void Write(string path, LearnedModel model)
    {
        var ml = new MLContext();
        var transformer = new GscadDictionaryTransformer(
            ml,
            new VectorOutputs(new ColumnNames("Clean", "Patch"), GscadOutput.Reconstruction, errorColumnName: null),
            model
        );
        var schema = new DataViewSchema.Builder();
        schema.AddColumn("Patch", new VectorDataViewType(NumberDataViewType.Single, model.Dictionary.SignalLength));
        using var zip = new MemoryStream();
        ml.Model.Save(transformer, schema.ToSchema(), zip);
        AtomicFile.Write(path, zip.ToArray());
    }
}
