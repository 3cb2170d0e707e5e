using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>What normal rows look like.</summary>
/// <param name="Atoms">Their dictionary and its Lasso. Its preprocessing brings a typical row to norm 1.</param>
/// <param name="Centres">Where they lie, after that preprocessing.</param>
/// <param name="Threshold">The distance that gets a score of ½.</param>
internal sealed record AnomalyModel(LearnedModel Atoms, Centres Centres, double Threshold = 1) : IStoredModel
{
    public ModelKind Kind => ModelKind.Anomalies;

    public MissingValueFactors MissingValueFactors { get; init; } = MissingValueFactors.None;

    public ConstantColumns ConstantColumns { get; init; } = ConstantColumns.None;

    public StuckRuns StuckRuns { get; init; } = StuckRuns.None;

    /// <summary>Null for wide or short data, and for a model from before format 3.</summary>
    public RobustGaussian? Gaussian { get; init; }

    public static AnomalyModel Read(LearnedModel atoms, RecordReader settings)
    {
        int length = atoms.Dictionary.SignalLength;
        float[] means = settings.ReadArray<float>();
        float[] fractions = settings.ReadArray<float>();
        double threshold = settings.Read<double>();
        bool centresFit = fractions.Length > 0 && means.Length == (long)fractions.Length * length;
        settings.Check(centresFit && !atoms.Preprocessing.Centered, "its centres do not fit its atoms");
        Require.Above(threshold, 0);
        return new AnomalyModel(atoms, new Centres(RowMatrix.Of(means, length), fractions), threshold)
        {
            MissingValueFactors = settings.Version > 2 ? MissingValueFactors.Read(settings) : MissingValueFactors.None,
            ConstantColumns = settings.Version > 2 ? ConstantColumns.Read(settings, length) : ConstantColumns.None,
            Gaussian = settings.Version > 2 && settings.ReadFlag() ? RobustGaussian.Read(settings, length) : null,
            StuckRuns = settings.Version > 2 ? StuckRuns.Read(settings, length) : StuckRuns.None,
        };
    }

    public void WriteSettings(RecordWriter settings)
    {
        settings.WriteArray<float>(Centres.Means.ToArray()).WriteArray<float>(Centres.Fractions).Write(Threshold);
        MissingValueFactors.Write(settings);
        ConstantColumns.Write(settings);
        settings.WriteOptional(Gaussian, gaussian => gaussian.Write(settings));
        StuckRuns.Write(settings);
    }
}
