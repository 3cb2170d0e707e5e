using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>The image that a patch was cut from.</summary>
/// <param name="Index">The image's row in the data, counted from 0.</param>
/// <param name="Width">In pixels.</param>
/// <param name="Height">In pixels.</param>
/// <param name="Format">The order of a pixel's bytes.</param>
/// <param name="IsPremultiplied">Whether its stored colours are multiplied by alpha.</param>
internal readonly record struct ImageOrigin(
    int Index,
    int Width,
    int Height,
    MLPixelFormat Format,
    bool IsPremultiplied
);
