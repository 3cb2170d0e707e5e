using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad inspect</c>.</summary>
internal static class InspectCommand
{
    public static void Run(Terminal terminal, string modelPath, string? atomsPath)
    {
        OutputPaths.Check([modelPath], atomsPath);
        ModelRecord[] steps = ModelFile.Read(modelPath);
        foreach (ModelRecord step in steps)
            Describe(terminal, step);

        if (atomsPath is null)
            return;
        ModelRecord[] drawable = Array.FindAll(steps, step =>
            step.Kind is not (ModelKind.MappedPatches or ModelKind.PooledPatches)
        );
        Draw(drawable.FirstOrDefault(steps[0]), atomsPath);
        string whichStep = drawable.Length > 1 ? ", from the first step" : "";
        terminal.Print($"wrote {atomsPath}{whichStep}");
    }

    private static void Draw(ModelRecord step, string path)
    {
        if (step.Kind == ModelKind.Supervised)
            SvgPicture.Write(path, SupervisedDrawing.Of(StoredSupervisedModel.Of(step).Model));
        else if (step.Kind == ModelKind.Components)
            SvgPicture.Write(path, ComponentsOf(step).DrawAtoms());
        else if (step.Kind == ModelKind.Motifs)
            SvgPicture.Write(path, MotifsOf(step).DrawAtoms());
        else
            AtomPicture.Write(
                path,
                ImageFormat.OfExtension(path),
                AtomsOf(step)
                    ?? throw new InvalidDataException($"The model's first step, {step.Kind}, has no atoms to draw.")
            );
    }

    /// <summary>Of several channels, the first that has a denoiser is drawn.</summary>
    private static SparseDictionary? AtomsOf(ModelRecord step)
    {
        LearnedModel? model =
            step.Kind == ModelKind.ChannelDenoising
                ? GscadDenoiseChannelsTransformer
                    .FromRecord(new MLContext(), step)
                    .Model.Channels.FirstOrDefault(channel => channel is not null)
                    ?.Windows
                : step.Model;
        return model?.AtomsInDataUnits();
    }

    private static GscadComponentsModel ComponentsOf(ModelRecord step) =>
        GscadComponentsTransformer.FromRecord(new MLContext(), step).Model;

    private static GscadMotifModel MotifsOf(ModelRecord step) =>
        GscadMotifsTransformer.FromRecord(new MLContext(), step).Model;

    private static void Describe(Terminal terminal, ModelRecord step)
    {
        terminal.Print($"{step.Kind}: '{step.Columns.Input}' -> '{step.Columns.Output}'");
        string[] lines = step.Kind switch
        {
            ModelKind.Supervised => StoredSupervisedModel.Of(step).Formula.ToString().Split(Environment.NewLine),
            ModelKind.Components => [$"{ComponentsOf(step).Summary}", .. ComponentsOf(step).Summary.Warnings],
            ModelKind.Motifs => [MotifsOf(step).Report],
            _ => [],
        };
        Array.ForEach(lines, line => terminal.Print($"  {line}"));
        if (lines.Length > 0 || step.Model is null)
            return;

        SparseDictionary dictionary = step.Model.Dictionary;
        double percentZero = 100.0 * dictionary.Values.Count(0f) / dictionary.Values.Length;
        string centring = step.Model.Preprocessing.Centered ? ", on centred signals" : "";
        terminal.Print(
            $"  atoms: {dictionary.AtomCount} of length {dictionary.SignalLength}, {percentZero:F0}% exact zeros"
        );
        terminal.Print($"  coder: {step.Model.Coder}{centring}");

        if (step.Model.Summary is not GscadTrainingSummary summary)
            return;
        terminal.Print($"  training: {summary}");
        terminal.Print($"  added: {summary.AtomsAdded}");
        terminal.Print(
            $"  removed: {summary.AtomsRemovedAsZero} zero, {summary.AtomsRemovedAsCorrelated} correlated, {summary.AtomsRemovedByDescriptionLength} by description length, {summary.AtomsRemovedByLimit} by the limit"
        );
    }
}
