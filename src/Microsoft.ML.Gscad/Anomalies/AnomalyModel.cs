using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>What normal rows look like.</summary>
/// <param name="Atoms">Their dictionary and its Lasso. Its preprocessing brings a typical row to length 1.</param>
/// <param name="Centres">Where they lie, after that preprocessing.</param>
/// <param name="Threshold">The oddness that gets a score of ½.</param>
internal sealed record AnomalyModel(LearnedModel Atoms, Centres Centres, double Threshold = 1)
{
    public static AnomalyModel Read(LearnedModel atoms, RecordReader settings)
    {
        int length = atoms.Dictionary.SignalLength;
        float[] means = settings.ReadArray<float>();
        float[] shares = settings.ReadArray<float>();
        double threshold = settings.Read<double>();
        bool centresFit = shares.Length > 0 && means.Length == (long)shares.Length * length;
        settings.Check(centresFit && !atoms.Preprocessing.Centered, "its centres do not fit its atoms");
        Require.Above(threshold, 0);
        return new AnomalyModel(atoms, new Centres(RowMatrix.Of(means, length), shares), threshold);
    }

    public void WriteSettings(RecordWriter settings) =>
        settings.WriteArray<float>(Centres.Means.ToArray()).WriteArray<float>(Centres.Shares).Write(Threshold);
}
