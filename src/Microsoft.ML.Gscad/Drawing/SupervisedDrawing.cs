using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws a supervised model's atoms, and then its linear parts, as bars over the columns that it uses.</summary>
internal static class SupervisedDrawing
{
    public static string Of(SupervisedModel model)
    {
        string[] columnNames = model.Columns.Length > 0 ? model.InputNames : ["No column"];
        int[] units =
        [
            .. Enumerable.Range(model.ScoreCount, model.AtomCount),
            .. Enumerable.Range(0, model.ScoreCount),
        ];
        float[][] bars = Array.ConvertAll(units, unit =>
            model.Columns.Length > 0 ? model.EntriesOf(unit).ToArray() : [0]
        );
        string[] headings = [.. model.FeatureNames];
        var panel = new BarPanel(new SlotLayout(Shape: null, columnNames), columnNames.Length);
        string caption = $"{SupervisedText.Summary(model)} They are standardised.";
        return AtomSheet.Draw(
            bars,
            panel,
            caption,
            heading: index => headings[index],
            tooltip: index => headings[index]
        );
    }
}
