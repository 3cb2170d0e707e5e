using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A supervised model and its columns, as a trainer's model or a transformer holds and saves them.</summary>
internal sealed record StoredSupervisedModel(ColumnNames Names, SupervisedModel Model)
{
    public static StoredSupervisedModel Of(ModelRecord record, LabelKind? expected = null) =>
        record.ReadSettings(ModelKind.Supervised, settings =>
        {
            SupervisedModel model = SupervisedFormat.Read(record.Model, settings);
            settings.Check(model.Targets.Kind == (expected ?? model.Targets.Kind), "it predicts another kind of label");
            return new StoredSupervisedModel(record.Columns, model);
        });

    public void Save(ModelSaveContext context, string loaderSignature, Type loader)
    {
        RecordWriter settings = ModelRecord.NewSettings();
        SupervisedFormat.WriteSettings(Model, settings);
        new ModelRecord(ModelKind.Supervised, Names, SupervisedFormat.EntriesOf(Model), settings.Seal()).Save(
            context,
            loaderSignature,
            loader
        );
    }
}
