using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad;

/// <summary>How images become feature vectors. Nothing needs setting.</summary>
public class ImageFeatureOptions : ImageLearningOptions
{
    /// <summary>
    /// Pools the codes over this many cells across and down, from 1 to 16, and over nothing else, which gives 2 × atoms × cells² features.
    /// If it is never set, they are pooled over the whole image and over a grid of 4, or of 2 for textures.
    /// </summary>
    public int GridSize
    {
        get => GivenGridSize ?? 4;
        set => GivenGridSize = value;
    }

    /// <summary>How patches are coded, once normalised and whitened to a norm of about 1. Null is a soft threshold.</summary>
    public SparseCoder? Coder { get; set; }

    /// <summary>Atoms to use instead of learning new ones: whitened patches, channel after channel.</summary>
    public SparseDictionary? Dictionary { get; set; }

    internal int? GivenGridSize { get; private set; }

    internal override void Validate()
    {
        base.Validate();
        Require.Between(GridSize, 1, PoolingPlan.LargestGrid);
    }
}
