namespace Microsoft.ML.Gscad.Coding;

/// <summary>What brings both halves of <see cref="RowFeatures"/> to one typical length.</summary>
/// <param name="Centre">Subtracted from the row.</param>
/// <param name="EntryGains">What each entry is then multiplied by.</param>
/// <param name="CodeGain">What each coefficient is multiplied by.</param>
internal sealed record FeatureScales(float[] Centre, float[] EntryGains, float CodeGain)
{
    /// <summary>
    /// ML.NET's trainers have fixed default penalties. Much shorter features are flattened by those of L-BFGS, and much
    /// longer ones slow SDCA down.
    /// </summary>
    private const double TypicalLength = 5;

    /// <summary>A model with no background does not know its rows' length, and leaves them in their units.</summary>
    public static FeatureScales Of(CodingModel model)
    {
        int length = model.Dictionary.SignalLength;
        Preprocessing preprocessing = model.Preprocessing;
        Background? background = model.Denoiser?.Background;
        double rowLength = background?.Unit * Math.Sqrt(length) ?? (model.HasSparseFeatures ? 1 : TypicalLength);
        float[] centre = background?.Mean
            ?? (preprocessing.Offset.Length > 0 ? preprocessing.Offset : new float[length]);
        float[] entryGains =
        [
            .. Enumerable
                .Range(0, length)
                .Select(entry => (float)(TypicalLength / rowLength / preprocessing.ScaleOf(entry))),
        ];
        return new FeatureScales(centre, entryGains, (float)(TypicalLength / (model.TypicalCodeLength ?? rowLength)));
    }
}
