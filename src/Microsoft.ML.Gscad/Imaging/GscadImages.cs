using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad;

/// <summary>Denoising and inpainting of float images of any depth, with no pipeline. The input is never changed.</summary>
public static class GscadImages
{
    /// <summary>Learns a dictionary from the image itself, and removes its noise. NaNs and infinities stay where they are.</summary>
    /// <param name="image">The noisy image.</param>
    /// <param name="options">Null estimates the noise and gives the best quality.</param>
    public static DenoisedImage Denoise(FloatImage image, ImageDenoisingOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(image);
        options ??= new ImageDenoisingOptions();
        options.Validate();
        return new ImageDenoiser(image, options).Run();
    }

    /// <summary>Fills the values that are NaN or infinite. All others are kept exactly.</summary>
    /// <param name="image">The image with gaps.</param>
    /// <param name="options">Null takes the defaults.</param>
    public static FloatImage Inpaint(FloatImage image, ImageLearningOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(image);
        options ??= new ImageLearningOptions();
        options.Validate();
        return new ImageInpainter(image, options).Run();
    }
}
