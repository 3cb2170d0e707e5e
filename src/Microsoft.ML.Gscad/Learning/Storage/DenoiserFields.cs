using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stored form of a model's background, and of the atoms' shares against it.</summary>
internal static class DenoiserFields
{
    public static void WriteDenoiser(this RecordWriter writer, Denoiser denoiser)
    {
        Background background = denoiser.Background;
        writer.WriteArray<float>(background.Mean);
        writer.WriteArray<float>(background.Directions.ToArray());
        writer.WriteArray<float>(background.Variances);
        writer.Write(background.Unit);
        writer.Write(background.Plateau);
        writer.Write(background.RowCount);
        writer.Write(background.NoiseVariance);
        writer.Write(background.RemovedShare);
        writer.WriteCoder(denoiser.Coder);
        writer.WriteCoder(denoiser.GapCoder);
        writer.Write(denoiser.AtomShare);
        writer.Write(denoiser.GapAtomShare);
        writer.Write(denoiser.LargestResidual ?? 0);
    }

    public static Denoiser ReadDenoiser(this RecordReader reader, int signalLength)
    {
        var denoiser = new Denoiser(
            reader.ReadBackground(signalLength),
            Coder: reader.ReadCoder(),
            GapCoder: reader.ReadCoder(),
            AtomShare: reader.Read<double>(),
            GapAtomShare: reader.Read<double>()
        );
        Require.Between(denoiser.AtomShare, 0, 1);
        Require.Between(denoiser.GapAtomShare, 0, 1);

        double largestResidual = reader.Version > 2 ? reader.Read<double>() : 0;
        Require.AtLeast(largestResidual, 0);
        return denoiser with { LargestResidual = largestResidual > 0 ? largestResidual : null };
    }

    private static Background ReadBackground(this RecordReader reader, int signalLength)
    {
        float[] mean = reader.ReadArray<float>();
        float[] directions = reader.ReadArray<float>();
        float[] variances = reader.ReadArray<float>();
        bool fitsAtoms =
            mean.Length == signalLength
            && directions.Length == (long)variances.Length * signalLength
            && variances.Length <= signalLength;
        reader.Check(fitsAtoms, "its background does not fit its atoms");
        bool isFinite =
            mean.All(float.IsFinite)
            && directions.All(float.IsFinite)
            && variances.All(variance => float.IsFinite(variance) && variance > 0);
        reader.Check(isFinite, "its background holds an impossible value");

        var background = new Background(
            mean,
            Unit: reader.Read<double>(),
            RowMatrix.Of(directions, signalLength),
            variances,
            Plateau: reader.Read<double>(),
            RowCount: reader.Read<long>()
        )
        {
            NoiseVariance = reader.Read<double>(),
            RemovedShare = reader.Read<double>(),
        };
        Require.Above(background.Unit, 0);
        Require.Above(background.Plateau, 0);
        Require.AtLeast(background.RowCount, 1);
        Require.Between(background.NoiseVariance, 0, background.Plateau);
        Require.Between(background.RemovedShare, 0, 1);
        return background;
    }
}
