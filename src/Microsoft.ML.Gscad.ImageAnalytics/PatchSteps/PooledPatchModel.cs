using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>An inner model, and how its vectors are pooled.</summary>
internal sealed record PooledPatchModel(PatchModel Patches, PoolingPlan Pooling) : IStoredModel
{
    public ModelKind Kind => ModelKind.PooledPatches;

    public int FeatureCount => checked(Pooling.FeaturesPerSlot * Patches.ResultLength);

    public IEnumerable<string> FeatureNames()
    {
        string name = Patches.Result.Name;
        IEnumerable<string> slots = Patches.GivesNumbers
            ? [name]
            : SlotAnnotations.NamesOf(Patches.Result)
                ?? Enumerable.Range(0, Patches.ResultLength).Select(slot => $"{name}{slot}");
        return Pooling.FeatureNames(slots);
    }

    public void WriteSettings(RecordWriter settings)
    {
        Patches.Write(settings);
        Pooling.Write(settings);
    }
}
