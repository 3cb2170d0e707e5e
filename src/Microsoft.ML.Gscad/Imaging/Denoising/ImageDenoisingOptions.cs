using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad;

/// <summary>How an image is denoised. Nothing needs setting.</summary>
public class ImageDenoisingOptions : ImageLearningOptions
{
    /// <summary>The strength of white noise, in the image's own units. Null estimates the noise, white or not.</summary>
    public double? NoiseStandardDeviation { get; set; }

    /// <summary>Scales the noise that is removed: more is smoother, less keeps more grain. From 0 to 100.</summary>
    public double Strength { get; set; } = 1;

    /// <summary>How much work goes into the image.</summary>
    public DenoisingQuality Quality { get; set; }

    /// <summary>With <see cref="DenoisingQuality.Fast"/>, <see cref="GscadMethod.Paper"/> is the paper's denoiser. It expects pixels from 0 to 1.</summary>
    public GscadMethod Method { get; set; }

    /// <summary>Atoms of square gray patches, to use instead of learning new ones.</summary>
    public SparseDictionary? Dictionary { get; set; }

    /// <summary>Whether each image goes on learning from the given or fitted dictionary before it is denoised. Slower, and usually a little better.</summary>
    public bool AdaptToEachImage { get; set; }

    /// <summary>Whether hot, dead and salt-and-pepper pixels are found and filled. Turn it off where single pixels are the subject.</summary>
    public bool RemoveImpulses { get; set; } = true;

    /// <summary>A value that marks a pixel with no data, such as −9999. Like NaN, it is left untouched and plays no part.</summary>
    public float? NoDataValue { get; set; }

    /// <summary>The paper knows only Gaussian noise, and a noise or strength of zero asks for the image as it is.</summary>
    internal bool RepairsDefects => Method != GscadMethod.Paper && NoiseStandardDeviation is not 0 && Strength > 0;

    internal int EffectivePatchSize =>
        Dictionary is null ? PatchSize ?? Patches.DefaultSize : Patches.SizeOf(Dictionary);

    internal override void Validate()
    {
        base.Validate();
        Require.Between(NoiseStandardDeviation, 0, float.MaxValue);
        Require.Between(Strength, 0, 100);
        Require.Defined(Quality);
        Require.Defined(Method);

        // This also refuses a dictionary that is not of square patches.
        int size = EffectivePatchSize;
        if (PatchSize is not null && PatchSize != size)
            throw new ArgumentException(
                $"{nameof(PatchSize)} is {PatchSize}, but the {nameof(Dictionary)} has patches of side {size}. Leave it null."
            );
    }
}
