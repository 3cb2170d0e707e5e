namespace Microsoft.ML.Gscad.Cli;

/// <summary>The reasons for which more than one format refuses a file. Each ends a sentence that names the file.</summary>
internal static class Refusal
{
    public static InvalidDataException CutShort() => new("it is cut short.");

    public static InvalidDataException Damaged(string sign, Exception? cause = null) =>
        new($"it is damaged or cut short ({sign}).", cause);

    public static InvalidDataException Animation() =>
        new("it is an animation. Save its frames as files, or as the pages of a TIFF.");

    /// <summary>For a valid file.</summary>
    public static InvalidDataException Unsupported(string feature) =>
        new($"it uses {feature}, which this tool cannot read. Save it as a plain TIFF or PNG.");
}
