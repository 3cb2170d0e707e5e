using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>The stored form of a model's Gaussian prior, and of the atoms' weights against it.</summary>
internal static class DenoiserFields
{
    public static void WriteDenoiser(this RecordWriter writer, Denoiser denoiser)
    {
        GaussianPrior prior = denoiser.Prior;
        writer.WriteArray<float>(prior.Mean);
        writer.WriteArray<float>(prior.Directions.ToArray());
        writer.WriteArray<float>(prior.Variances);
        writer.Write(prior.Unit);
        writer.Write(prior.NoiseFloor);
        writer.Write(prior.RowCount);
        writer.Write(prior.NoiseVariance);
        writer.Write(prior.RemovedFraction);
        writer.WriteCoder(denoiser.Coder);
        writer.WriteCoder(denoiser.ImputationCoder);
        writer.Write(denoiser.AtomWeight);
        writer.Write(denoiser.ImputationAtomWeight);
        writer.Write(denoiser.LargestResidual ?? 0);
    }

    public static Denoiser ReadDenoiser(this RecordReader reader, int signalLength)
    {
        var denoiser = new Denoiser(
            reader.ReadPrior(signalLength),
            Coder: reader.ReadCoder(),
            ImputationCoder: reader.ReadCoder(),
            AtomWeight: reader.Read<double>(),
            ImputationAtomWeight: reader.Read<double>()
        );
        Require.Between(denoiser.AtomWeight, 0, 1);
        Require.Between(denoiser.ImputationAtomWeight, 0, 1);

        double largestResidual = reader.Version > 2 ? reader.Read<double>() : 0;
        Require.AtLeast(largestResidual, 0);
        return denoiser with { LargestResidual = largestResidual > 0 ? largestResidual : null };
    }

    private static GaussianPrior ReadPrior(this RecordReader reader, int signalLength)
    {
        float[] mean = reader.ReadArray<float>();
        float[] directions = reader.ReadArray<float>();
        float[] variances = reader.ReadArray<float>();
        bool fitsAtoms =
            mean.Length == signalLength
            && directions.Length == (long)variances.Length * signalLength
            && variances.Length <= signalLength;
        reader.Check(fitsAtoms, "its Gaussian prior does not fit its atoms");
        bool isFinite =
            mean.All(float.IsFinite)
            && directions.All(float.IsFinite)
            && variances.All(variance => float.IsFinite(variance) && variance > 0);
        reader.Check(isFinite, "its Gaussian prior holds an impossible value");

        var prior = new GaussianPrior(
            mean,
            Unit: reader.Read<double>(),
            RowMatrix.Of(directions, signalLength),
            variances,
            NoiseFloor: reader.Read<double>(),
            RowCount: reader.Read<long>()
        )
        {
            NoiseVariance = reader.Read<double>(),
            RemovedFraction = reader.Read<double>(),
        };
        Require.Above(prior.Unit, 0);
        Require.Above(prior.NoiseFloor, 0);
        Require.AtLeast(prior.RowCount, 1);
        Require.Between(prior.NoiseVariance, 0, prior.NoiseFloor);
        Require.Between(prior.RemovedFraction, 0, 1);
        return prior;
    }
}
