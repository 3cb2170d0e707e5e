namespace Microsoft.ML.Gscad.Tables;

/// <summary>What the fitted model will be used for, as far as that changes how it is learned.</summary>
/// <param name="ForFeatures">Whether its codes are to be a classifier's features.</param>
/// <param name="Coder">The coder that it will use, if the user chose one.</param>
/// <param name="ForImputation">Whether its output is the rows with their missing values imputed.</param>
internal sealed record ModelPurpose(bool ForFeatures = false, SparseCoder? Coder = null, bool ForImputation = false);
