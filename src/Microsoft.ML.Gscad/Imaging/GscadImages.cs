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
        return ImageDenoiser.Run(image, options);
    }

    /// <summary>
    /// Denoises frames or slices with one noise model and one dictionary, and seeks similar patches in neighbouring pages too.
    /// The work is done as the result is enumerated, on ten pages at a time, so a list that loads pages on demand can be of any length.
    /// </summary>
    /// <param name="pages">Of one size, in order. A page may be asked for up to three times.</param>
    /// <param name="options">Null estimates the noise and gives the best quality.</param>
    public static IEnumerable<DenoisedImage> DenoiseStack(
        IReadOnlyList<FloatImage> pages,
        ImageDenoisingOptions? options = null
    )
    {
        ArgumentNullException.ThrowIfNull(pages);
        options = options?.Copy<ImageDenoisingOptions>() ?? new ImageDenoisingOptions();
        options.Validate();
        return pages.Count == 0 ? [] : new StackDenoiser(pages, options).Run();
    }

    /// <summary>Fills the values that are NaN or infinite. All others are kept exactly.</summary>
    /// <param name="image">The image with missing pixels.</param>
    /// <param name="options">Null takes the defaults.</param>
    public static FloatImage Inpaint(FloatImage image, ImageLearningOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(image);
        options ??= new ImageLearningOptions();
        options.Validate();
        return new ImageInpainter(image, options).Run();
    }
}
