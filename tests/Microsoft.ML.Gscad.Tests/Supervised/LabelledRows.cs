using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Made-up rows whose labels depend, not linearly, on the first three of twelve columns, which are in different units.</summary>
internal static class LabelledRows
{
    public const int Length = 12;

    public static LabelledRow[] Make(int count, int seed, double missingFraction = 0)
    {
        var random = new Random(seed);
        LabelledRow Next()
        {
            float[] unit = [.. Enumerable.Range(0, Length).Select(_ => 2 * random.NextSingle() - 1)];
            float value = 4 * Math.Abs(unit[0] + unit[1]) + unit[2] + 0.3f * (random.NextSingle() - 0.5f);
            float[] measured = [2000 + 20 * unit[0], 1e-3f * unit[1], MathF.Exp(6 * unit[2]), .. unit[3..]];
            return new LabelledRow
            {
                X = Array.ConvertAll(measured, entry => random.NextDouble() < missingFraction ? float.NaN : entry),
                Value = value,
                Flag = value > 2.4,
                Name =
                    value < 1.5 ? "low"
                    : value < 3.5 ? "middle"
                    : "high",
            };
        }

        return [.. Enumerable.Range(0, count).Select(_ => Next())];
    }

    /// <summary>The trainer for the label column Value, Flag or Name.</summary>
    public static IEstimator<ITransformer> Trainer(
        MLContext ml,
        string label,
        Action<GscadTrainerOptions> configure = null
    )
    {
        var options = new GscadTrainerOptions { FeatureColumnName = "X", LabelColumnName = label };
        configure?.Invoke(options);
        return label switch
        {
            "Value" => ml.Regression.Trainers.Gscad(options),
            "Flag" => ml.BinaryClassification.Trainers.Gscad(options),
            _ => ml
                .Transforms.Conversion.MapValueToKey(label)
                .Append(ml.MulticlassClassification.Trainers.Gscad(options)),
        };
    }

    public static float[] Scores(ITransformer model, IDataView data)
    {
        IDataView scored = model.Transform(data);
        return scored.Schema["Score"].Type is VectorDataViewType
            ? scored.Flatten("Score")
            : [.. scored.GetColumn<float>("Score")];
    }
}

public sealed class LabelledRow
{
    [VectorType(LabelledRows.Length)]
    public float[] X { get; set; }

    public float Value { get; set; }

    public bool Flag { get; set; }

    public string Name { get; set; }

    public float Weight { get; set; } = 1;
}
