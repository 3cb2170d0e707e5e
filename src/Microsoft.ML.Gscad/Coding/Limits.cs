namespace Microsoft.ML.Gscad.Coding;

/// <summary>The sizes past which input is refused, before any long work or large allocation.</summary>
internal static class Limits
{
    public const int SignalLength = 65_536;

    /// <summary>The Gram matrix of this many atoms takes 256 MB.</summary>
    public const int AtomCount = 8_192;

    public const int DictionaryValues = 1 << 26;

    /// <summary>Where OMP and Lasso stop adding atoms to one code.</summary>
    public const int AtomsPerCode = 1_024;

    public static void CheckDictionaryShape(int atomCount, int signalLength, string parameterName)
    {
        if (signalLength > SignalLength || atomCount > AtomCount || (long)atomCount * signalLength > DictionaryValues)
        {
            throw new ArgumentOutOfRangeException(
                parameterName,
                $"{atomCount} atoms of length {signalLength} are past the limits of {AtomCount} atoms, length {SignalLength} and {DictionaryValues} values in all. "
                    + "Use fewer atoms, or cut the signals into patches."
            );
        }
    }
}
