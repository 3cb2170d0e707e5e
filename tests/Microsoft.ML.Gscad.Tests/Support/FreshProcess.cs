using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>A program that knows only ML.NET: it names no type of the library, and registers nothing.</summary>
internal static class FreshProcess
{
    public static void LoadAndApply(string zip)
    {
        if (
            AppDomain
                .CurrentDomain.GetAssemblies()
                .Any(assembly => assembly.GetName().Name is "Microsoft.ML.Gscad" or "Microsoft.ML.Gscad.ImageAnalytics")
        )
            throw new InvalidOperationException(
                "The library was loaded before the model, so this would prove nothing."
            );
        Console.Write(
            Scores(
                new MLContext().Model.Load(zip, out DataViewSchema schema),
                schema.GetColumnOrNull("X")?.Type is VectorDataViewType
            )
        );
    }

    /// <summary>Through a data view, then through a prediction engine.</summary>
    public static string Scores(ITransformer model, bool vectors)
    {
        var ml = new MLContext();
        float[] Both<TRow>(TRow[] rows, SchemaDefinition schema)
            where TRow : class
        {
            using PredictionEngine<TRow, Scored> engine = ml.Model.CreatePredictionEngine<TRow, Scored>(
                model,
                inputSchemaDefinition: schema
            );
            return
            [
                .. model.Transform(ml.Data.LoadFromEnumerable(rows, schema)).GetColumn<float>("Score"),
                .. rows.Select(row => engine.Predict(row).Score),
            ];
        }

        return string.Join(
            " ",
            (vectors ? Both(Specimens.Vectors(), VectorData.Schema(16)) : Both(Specimens.Images(), null)).Select(
                score => score.ToString("R", CultureInfo.InvariantCulture)
            )
        );
    }

    private sealed class Scored
    {
        public float Score { get; set; }
    }
}
