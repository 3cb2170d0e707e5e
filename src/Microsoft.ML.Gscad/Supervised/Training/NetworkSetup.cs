namespace Microsoft.ML.Gscad.Supervised;

/// <summary>A way to train a network.</summary>
/// <param name="Linear">The linear model whose inputs and targets it shares.</param>
/// <param name="Strength">The penalty's weight against the summed loss of the training rows.</param>
internal sealed record NetworkSetup(LinearFit Linear, double Strength)
{
    /// <summary>Whether it adds to that linear model, instead of starting from nothing.</summary>
    public bool AddsToLinear { get; init; }

    /// <summary>Whether thresholds are added to its inputs.</summary>
    public bool UsesSteps { get; init; }

    /// <summary>Whether it reads only the inputs on which the labels clearly depend.</summary>
    public bool ScreensInputs { get; init; }
}

/// <summary>A setup's networks, each trained without one fold, and their scores on those folds.</summary>
internal sealed record NetworkTrial(NetworkSetup Setup, Network[] Networks, HeldOutScores Scores);
