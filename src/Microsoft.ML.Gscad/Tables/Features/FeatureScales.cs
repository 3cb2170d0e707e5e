using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>What brings both halves of <see cref="RowFeatures"/> to one typical norm.</summary>
/// <param name="Centre">Subtracted from the row.</param>
/// <param name="EntryGains">What each entry is then multiplied by.</param>
/// <param name="CodeGain">What each coefficient is multiplied by.</param>
internal sealed record FeatureScales(float[] Centre, float[] EntryGains, float CodeGain)
{
    /// <summary>
    /// ML.NET's trainers have fixed default penalties. Much smaller features are flattened by those of L-BFGS, and much
    /// larger ones slow SDCA down.
    /// </summary>
    private const double TypicalNorm = 5;

    /// <summary>A model with no Gaussian prior does not know its rows' norm, and leaves them in their units.</summary>
    public static FeatureScales Of(CodingModel model)
    {
        int length = model.Dictionary.SignalLength;
        Preprocessing preprocessing = model.Preprocessing;
        var features = model as RowFeatureModel;
        GaussianPrior? prior = model.Denoiser?.Prior;
        double rowNorm = prior?.Unit * Math.Sqrt(length) ?? (features is { KeepsRowsSparse: true } ? 1 : TypicalNorm);
        float[] centre = prior?.Mean ?? (preprocessing.Offset.Length > 0 ? preprocessing.Offset : new float[length]);
        float[] entryGains =
        [
            .. Enumerable
                .Range(0, length)
                .Select(entry => (float)(TypicalNorm / rowNorm / preprocessing.ScaleOf(entry))),
        ];
        return new FeatureScales(centre, entryGains, (float)(TypicalNorm / (features?.TypicalCodeNorm ?? rowNorm)));
    }
}
