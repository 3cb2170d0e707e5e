using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>The fields that every model record starts with. A change here is a new format version.</summary>
internal static class LeadingFields
{
    public static RecordWriter WriteModel(this RecordWriter writer, LearnedModel model)
    {
        writer.WriteDictionary(model.Dictionary).WritePreprocessing(model.Preprocessing).WriteCoder(model.Coder);
        writer.WriteOptional(model.Summary, writer.WriteSummary).WriteOptional(model.Denoiser, writer.WriteDenoiser);
        writer.Write((model as RowFeatureModel)?.TypicalCodeNorm ?? 0);
        return writer.WriteOptional(model.Imputer, writer.WriteImputer);
    }

    public static LearnedModel ReadModel(this RecordReader reader)
    {
        SparseDictionary dictionary = reader.ReadDictionary();
        int length = dictionary.SignalLength;
        Preprocessing preprocessing = reader.ReadPreprocessing(length);
        SparseCoder coder = reader.ReadCoder();
        GscadTrainingSummary? summary = reader.ReadFlag()
            ? reader.ReadSummary(dictionary.AtomCount, preprocessing)
            : null;
        Denoiser? denoiser = reader.Version > 1 && reader.ReadFlag() ? reader.ReadDenoiser(length) : null;
        double codeNorm = reader.Version > 1 ? reader.Read<double>() : 0;
        Imputer? imputer = reader.Version > 2 && reader.ReadFlag() ? reader.ReadImputer(length) : null;
        var model = new LearnedModel(dictionary, preprocessing, coder, summary)
        {
            Denoiser = denoiser,
            Imputer = imputer,
        };

        // Throws if the scales take an atom out of float's range.
        _ = model.AtomsInDataUnits();
        return codeNorm > 0 ? new RowFeatureModel(model, codeNorm) : model;
    }
}
