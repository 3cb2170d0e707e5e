using System.IO.Compression;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Model zips. Their GSCAD entries are read directly, so a pipeline opens even if its other steps need packages that the tool lacks.</summary>
internal static class ModelFile
{
    private const string InputColumn = "Patch";
    private const string OutputColumn = "Clean";

    public static ModelRecord[] Read(string path)
    {
        try
        {
            InputFile.Check(path);
            using ZipArchive zip = ZipFile.OpenRead(path);
            ModelRecord[] steps = [.. zip.Entries.Where(IsStep).Select(ReadStep)];
            if (steps.Length == 0)
                throw new InvalidDataException("it holds no GSCAD step.");
            return steps;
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
        ModelRecord[] unsupervised = Array.FindAll(Read(path), step => step.Kind != ModelKind.Supervised);
        if (unsupervised.Length > 0 && Array.TrueForAll(unsupervised, step => step.Model is null))
            throw new InvalidDataException(
                $"The model '{path}' has no dictionary of patches, and cannot denoise images."
            );
        if (unsupervised.Length == 0)
            throw new InvalidDataException($"The model '{path}' was learned from labels, and cannot denoise images.");
        ModelRecord[] steps = Array.FindAll(unsupervised, step =>
            step is { Model: not null, Kind: not (ModelKind.SeriesDenoising or ModelKind.SeriesFeatures) }
        );
        if (steps.Length == 0)
            throw new InvalidDataException($"The model '{path}' was learned from series, and cannot denoise images.");
        ModelRecord? denoiser = Array.Find(steps, step => step.Kind != ModelKind.ImageFeatures);
        if (denoiser is null)
            throw new InvalidDataException(
                $"The model '{path}' makes classifier features: its atoms are whitened, and cannot denoise."
            );

        // Throws unless the atoms are square gray patches.
        SparseDictionary dictionary = denoiser.Model!.AtomsInDataUnits();
        _ = Patches.SizeOf(dictionary);
        return dictionary;
    }

    /// <summary>An ordinary vector model, from a column "Patch" to its reconstruction "Clean".</summary>
    public static void Write(string path, LearnedModel model)
    {
        var ml = new MLContext();
        var columns = new ColumnNames(OutputColumn, InputColumn);
        var outputs = new VectorOutputs(columns, GscadOutput.Reconstruction, errorColumnName: null);
        var layout = new SlotLayout(PatchShape.SquareOf(model.Dictionary.SignalLength), Names: []);
        var transformer = new GscadDictionaryTransformer(ml, outputs, model, layout);
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(InputColumn, new VectorDataViewType(NumberDataViewType.Single, model.Dictionary.SignalLength));
        using var zip = new MemoryStream();
        ml.Model.Save(transformer, schema.ToSchema(), zip);
        AtomicFile.Write(path, zip.ToArray());
    }

    private static bool IsStep(ZipArchiveEntry entry) =>
        entry.FullName.EndsWith(ModelRecord.EntryName, StringComparison.Ordinal);

    private static ModelRecord ReadStep(ZipArchiveEntry entry)
    {
        using Stream stream = entry.Open();
        return ModelRecord.Parse(ModelRecord.ReadAll(stream));
    }
}
