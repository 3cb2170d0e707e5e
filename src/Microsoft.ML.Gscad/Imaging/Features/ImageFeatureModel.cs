using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>All that turns an image into features.</summary>
internal sealed record ImageFeatureModel(LearnedModel Atoms, PatchWhitener Whitener, int PatchSize, int GridSize)
    : IStoredModel
{
    public ModelKind Kind => ModelKind.ImageFeatures;

    public int ChannelCount => Whitener.Length / (PatchSize * PatchSize);

    public int FeatureCount => GridSize * GridSize * 2 * Atoms.Dictionary.AtomCount;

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
        return new(atoms, new PatchWhitener(contrastFloor, whitening, length), patchSize, gridSize);
    }

    public void WriteSettings(RecordWriter settings) =>
        settings.Write(PatchSize).Write(GridSize).Write(Whitener.ContrastFloor).WriteArray<float>(Whitener.Matrix);
}
