namespace Microsoft.ML.Gscad.Learning;

/// <summary>What a fit holds in memory at once. docs/scale.md gives the formula, and the benchmark 'limits' checks it.</summary>
internal static class FitMemory
{
    /// <summary>The sample as it is gathered, sorted, and centred for the prior.</summary>
    private const int BytesPerSampleValue = 16;

    /// <summary>The sums and the update's system in double, its iterates, and the coder's tables before and after.</summary>
    private const int BytesPerAtomValue = 80;
    private const int BytesPerAtomPair = 56;

    /// <summary>The blocks of rows that are being coded.</summary>
    private const int BytesPerEntry = 4096;

    /// <summary>A fit is refused only if it lacks more than the formula could be wrong by.</summary>
    private const double CertainFraction = 0.6;

    private const double BytesPerGigabyte = 1e9;

    public static double Bytes(double sampleRows, double length, double atoms) =>
        (BytesPerSampleValue * sampleRows + BytesPerAtomValue * atoms + BytesPerEntry) * length
        + BytesPerAtomPair * atoms * atoms;

    public static void Check(int sampleRows, int length, int atoms) =>
        Check(sampleRows, length, atoms, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    public static void Check(int sampleRows, int length, int atoms, long availableBytes)
    {
        double needed = Bytes(sampleRows, length, atoms);
        if (CertainFraction * needed <= availableBytes)
            return;
        throw new InvalidOperationException(
            Require.Text(
                $"Learning {atoms} atoms of length {length} from {sampleRows} rows needs about {needed / BytesPerGigabyte:G2} GB, but this process may use {availableBytes / BytesPerGigabyte:G2} GB. Lower {nameof(GscadLearningOptions.InitialAtomCount)} or {nameof(GscadLearningOptions.SampleSize)}, or cut the rows into patches."
            )
        );
    }
}
