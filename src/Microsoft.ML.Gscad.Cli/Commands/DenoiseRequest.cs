namespace Microsoft.ML.Gscad.Cli;

/// <summary>What the flags of <c>gscad denoise</c> ask for.</summary>
internal sealed record DenoiseRequest(ImageDenoisingOptions Options)
{
    public bool AsStack { get; init; }

    /// <summary>Null keeps the input's, as far as the format can.</summary>
    public SampleDepth? Depth { get; init; }

    public bool SkipsExisting { get; init; }

    public string? ModelPath { get; init; }

    public string? SaveModelPath { get; init; }

    public string? AtomsPath { get; init; }

    public string? ResidualPath { get; init; }

    public string? ReferencePath { get; init; }
}
