namespace Microsoft.ML.Gscad;

/// <summary>What the sums in <see cref="GscadFormula.Scores"/> stand for.</summary>
public enum GscadLink
{
    /// <summary>The predicted value.</summary>
    Identity = 0,

    /// <summary>Its natural logarithm, as in Poisson regression. The value stops at <see cref="GscadFormula.HighestPrediction"/>.</summary>
    Log = 1,

    /// <summary>The log-odds that the label is true.</summary>
    Logit = 2,

    /// <summary>One logit for each class. Their softmax gives the probabilities.</summary>
    Softmax = 3,
}
