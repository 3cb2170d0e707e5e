namespace Microsoft.ML.Gscad.Learning;

/// <summary>Where atoms came from and went: initial + added − the four removals is the present size.</summary>
internal readonly record struct SizeChanges(
    int Initial,
    int Added = 0,
    int Zero = 0,
    int Correlated = 0,
    int NegativeGain = 0,
    int OverLimit = 0
);
