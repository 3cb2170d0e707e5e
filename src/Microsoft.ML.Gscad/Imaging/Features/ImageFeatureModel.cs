using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>All that turns an image into features.</summary>
internal sealed record ImageFeatureModel(
    LearnedModel Atoms,
    PatchWhitener Whitener,
    int PatchSize,
    int Stride,
    PoolingPlan Pooling
) : IStoredModel
{
    public ModelKind Kind => ModelKind.ImageFeatures;

    public int ChannelCount => Whitener.Length / (PatchSize * PatchSize);

    public int FeatureCount => Pooling.FeaturesPerSlot * Atoms.Dictionary.AtomCount;

    public int PatchesAlong(int side) => (side - PatchSize) / Stride + 1;

    public static ImageFeatureModel Read(LearnedModel atoms, RecordReader settings)
    {
        (int patchSize, int gridSize) = (settings.Read<int>(), settings.Read<int>());
        double contrastFloor = settings.Read<double>();
        float[] whitening = settings.ReadArray<float>();
        new ImageFeatureOptions { PatchSize = patchSize, GridSize = gridSize }.Validate();
        Require.Above(contrastFloor, 0);

        int length = atoms.Dictionary.SignalLength;
        int channelLength = patchSize * patchSize;
        bool atomsArePatches = length % channelLength == 0 && length / channelLength <= FloatImage.MostChannels;
        settings.Check(
            atomsArePatches && whitening.Length == (long)length * length,
            "its patches do not fit its atoms"
        );
        (int stride, PoolingPlan pooling) =
            settings.Version >= 4
                ? (settings.Read<int>(), PoolingPlan.Read(settings))
                : (1, new PoolingPlan(PatchPooling.BySign, gridSize));
        settings.Check(stride >= 1 && stride <= patchSize, "its stride does not fit its patches");
        settings.Check(pooling.Pooling == PatchPooling.BySign, "it does not pool by sign");
        return new(atoms, new PatchWhitener(contrastFloor, whitening, length), patchSize, stride, pooling);
    }

    public void WriteSettings(RecordWriter settings)
    {
        settings.Write(PatchSize).Write(Pooling.GridSize).Write(Whitener.ContrastFloor);
        settings.WriteArray<float>(Whitener.Matrix).Write(Stride);
        Pooling.Write(settings);
    }
}
