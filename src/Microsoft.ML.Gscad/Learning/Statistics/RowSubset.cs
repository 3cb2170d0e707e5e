namespace Microsoft.ML.Gscad.Learning;

/// <summary>The rows that an iteration reads. The numbers are stored in checkpoints.</summary>
internal enum RowSubset
{
    /// <summary>The start of the sample, until the size first settles.</summary>
    FirstRows = 0,

    Sample = 1,

    /// <summary>Every row with <see cref="GscadLearningOptions.UseAllRows"/>; else the sample.</summary>
    All = 2,

    /// <summary>A part of the sample, and the next part in each iteration.</summary>
    Part = 3,
}
