namespace Microsoft.ML.Gscad;

/// <summary>How images become feature vectors. Nothing needs setting.</summary>
public class ImageFeatureOptions : ImageLearningOptions
{
    /// <summary>Codes are pooled over this many cells across and down, from 1 to 16. An image gives 2 × atoms × cells² features.</summary>
    public int GridSize { get; set; } = 4;

    /// <summary>How patches are coded, once normalised and whitened to a norm of about 1. Null is a soft threshold.</summary>
    public SparseCoder? Coder { get; set; }

    /// <summary>Atoms to use instead of learning new ones: whitened patches, channel after channel.</summary>
    public SparseDictionary? Dictionary { get; set; }

    internal override void Validate()
    {
        base.Validate();
        Require.Between(GridSize, 1, 16);
    }
}
