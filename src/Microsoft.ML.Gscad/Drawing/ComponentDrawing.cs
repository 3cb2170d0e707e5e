using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws a mixture's components: pictures as tiles, spectra as curves with axes, and topics as their top words.</summary>
internal static class ComponentDrawing
{
    public static string Of(ComponentModel model, SlotLayout layout)
    {
        string caption = model.Components.Length == 1 ? "1 component." : $"{model.Components.Length} components.";
        string Tooltip(int component) =>
            Require.Text(
                $"{model.Names[component]}, with a repeatability of {model.Summary!.Repeatability[component]:F2}"
            );
        return AtomSheet.Draw(
            model.Components,
            PanelFor(model.Components, layout),
            caption,
            component => model.Names[component],
            Tooltip
        );
    }

    public static IAtomPanel PanelFor(float[][] components, SlotLayout layout)
    {
        int length = components[0].Length;
        if (layout.Axis.Length > 0 && layout.Shape is null && AtomDrawing.GuessShape(components) is null)
            return new SpectrumPanel(layout.Axis);
        if (
            (layout.Shape ?? (layout.Names.Length == 0 ? AtomDrawing.GuessShape(components) : null)) is PatchShape shape
        )
            return new TilePanel(shape);
        return layout.Names.Length > 0 || length <= SlotLayout.FewSlots
            ? new BarPanel(layout, length) { IsSigned = false }
            : new SpectrumPanel([.. Enumerable.Range(0, length).Select(slot => (float)slot)]);
    }
}
