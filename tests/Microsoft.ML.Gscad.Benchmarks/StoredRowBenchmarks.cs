using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Anomalies;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>How many training rows can be read back from a model. Test rows show how many would match by chance.</summary>
internal static class StoredRowBenchmarks
{
    private const double MatchingCosine = 0.999;

    public static void Run(string folder)
    {
        Header("percent of training rows (and of test rows)", "codes", "features", "anomaly atoms", "anomaly centres");
        foreach (string name in ClassifierBenchmarks.TrainingRows.Keys)
        {
            VectorSet set = VectorSet.Read(folder, name);
            VectorSet train = ClassifierBenchmarks.Train(set);
            string Matches(CodingModel model, float[] stored)
            {
                float[][] vectors = [.. stored.Chunk(set.Length)];
                bool IsStored(float[] row) =>
                    vectors.Any(vector => Math.Abs(TensorPrimitives.CosineSimilarity(row, vector)) >= MatchingCosine);
                double Percent(VectorSet rows) =>
                    100.0 * ClassifierBenchmarks.Preprocessed(model, rows).Count(IsStored) / rows.Count;
                return $"{Percent(train):F0} ({Percent(ClassifierBenchmarks.Test(set)):F0})";
            }

            string OfAtoms(CodingModel model) => Matches(model, model.Dictionary.Values.ToArray());
            CodingModel Learn(GscadOutput output) =>
                VectorData.Learn(train.Values, set.Length, options => options.Output = output).Model;

            var ml = new MLContext(seed: 1);
            AnomalyModel normal = ml.AnomalyDetection.Trainers.Gscad("X").Fit(train.Load(ml)).Model.Learned;
            Row(
                name,
                OfAtoms(Learn(GscadOutput.SparseCodes)),
                OfAtoms(Learn(GscadOutput.Features)),
                OfAtoms(normal.Atoms),
                Matches(normal.Atoms, normal.Centres.Means.ToArray())
            );
        }
    }
}
