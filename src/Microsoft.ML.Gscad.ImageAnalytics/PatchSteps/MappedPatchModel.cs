using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <param name="Patches">The inner model.</param>
/// <param name="MapsEachChannel">Whether a model of gray patches keeps an image's colours, by mapping one channel at a time.</param>
internal sealed record MappedPatchModel(PatchModel Patches, bool MapsEachChannel) : IStoredModel
{
    public ModelKind Kind => ModelKind.MappedPatches;

    public static MappedPatchModel Read(PatchModel patches, RecordReader settings)
    {
        var model = new MappedPatchModel(patches, settings.ReadFlag());
        settings.Check(patches.Stride <= patches.Shape.Width, "its patches leave pixels out");
        settings.Check(
            !model.MapsEachChannel || patches is { Shape.ChannelCount: 1, GivesNumbers: false },
            "its channels do not fit its patches"
        );
        return model.Checked();
    }

    public MappedPatchModel Checked()
    {
        bool holdsCodes =
            !Patches.GivesNumbers && Transforms.SlotAnnotations.NamesOf(Patches.Result) is ["Atom0" or "Atom0+", ..];
        if (holdsCodes || !(Patches.GivesNumbers || Patches.ResultLength == Patches.Shape.Length))
            throw NoPatches(Patches.Result.Name);
        return this;
    }

    public static ArgumentOutOfRangeException NoPatches(string column) =>
        PatchSchema.Mismatch(
            $"gives neither a patch nor one number in column '{column}'. For a GSCAD dictionary, set Output to GscadOutput.Denoised. To pool other vectors, use PoolPatches."
        );

    public void WriteSettings(RecordWriter settings)
    {
        Patches.Write(settings);
        settings.Write(MapsEachChannel);
    }
}
