using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Chooses how a dictionary is drawn, from the layout of its column or else from the atoms themselves.</summary>
internal static class AtomDrawing
{
    private const int SmallestGuessedSide = 5;
    private const int MostLargeCurves = 32;

    /// <summary>In pictures, values one row apart differ by less than this fraction of what values half a row apart do.</summary>
    private const double RowSimilarity = 0.8;

    public static string Of(LearnedModel model, SlotLayout layout)
    {
        bool isTable =
            layout.Names.Length > 0 || IsStandardised(model) || model.Dictionary.SignalLength <= SlotLayout.FewSlots;
        bool isMixture =
            model is
            {
                IsNonNegative: true,
                Preprocessing.IsScaled: false,
                Coder.NonNegative: true,
                Dictionary.AtomCount: <= MostLargeCurves
            };
        IAtomPanel panel = isMixture
            ? ComponentDrawing.PanelFor(AtomsOf(model.Dictionary), layout)
            : PanelFor(model.Dictionary, layout, isTable);

        // In the data's own units, the bar of a column with small numbers would not show.
        SparseDictionary dictionary = panel is BarPanel ? model.Dictionary : model.AtomsInDataUnits();
        float[][] atoms = AtomsOf(dictionary);

        string caption =
            atoms.Length == 1
                ? "1 atom."
                : $"{atoms.Length} atoms{(IsByUsage(model.Summary) ? ", the most used first" : "")}.";
        if (panel is BarPanel && model.Preprocessing.HasColumnScales)
            caption += IsStandardised(model)
                ? " The columns are standardised."
                : " Each column is in units of its noise.";

        string Tooltip(int atom) =>
            model.Summary is null ? $"Atom{atom}" : $"Atom{atom}, used by {model.Summary.AtomUsage[atom]} rows";
        return AtomSheet.Draw(atoms, panel, caption, heading: atom => $"Atom{atom}", Tooltip);
    }

    private static IAtomPanel PanelFor(SparseDictionary dictionary, SlotLayout layout, bool isTable)
    {
        PatchShape? shape = layout.Shape ?? (layout.Names.Length == 0 ? GuessShape(AtomsOf(dictionary)) : null);
        if (shape is not null)
            return new TilePanel(shape);
        return isTable ? new BarPanel(layout, dictionary.SignalLength) : new CurvePanel(dictionary.SignalLength);
    }

    private static float[][] AtomsOf(SparseDictionary dictionary) =>
        [.. dictionary.Values.ToArray().Chunk(dictionary.SignalLength)];

    private static bool IsStandardised(LearnedModel model) => model.Summary?.Scaling == GscadScaling.Columns;

    /// <summary>Values one row apart are neighbours in a picture, but along a curve they are twice as far apart as values half a row apart.</summary>
    public static PatchShape? GuessShape(float[][] atoms)
    {
        if (PatchShape.SquareOf(atoms[0].Length) is not { Width: >= SmallestGuessedSide } shape)
            return null;

        double Difference(int lag) =>
            atoms.Sum(atom => TensorPrimitives.Distance(atom.AsSpan(lag..), atom.AsSpan(..^lag)));

        return Difference(shape.Width) < RowSimilarity * Difference(shape.Width / 2) ? shape : null;
    }

    private static bool IsByUsage(GscadTrainingSummary? summary) =>
        summary is not null && summary.AtomUsage.SequenceEqual(summary.AtomUsage.OrderDescending());
}
