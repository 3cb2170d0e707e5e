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
        {
            SparseDictionary dictionary = step.Model.Dictionary;
            terminal.Print($"{step.Kind}: '{step.Columns.Input}' -> '{step.Columns.Output}'");
            terminal.Print(
                $"  atoms: {dictionary.AtomCount} of length {dictionary.SignalLength}, {100.0 * dictionary.Values.Count(0f) / dictionary.Values.Length:F0}% exact zeros"
            );
            terminal.Print(
                $"  coder: {step.Model.Coder}{(step.Model.Preprocessing.Centered ? ", on centred signals" : "")}"
            );
            if (step.Model.Summary is not GscadTrainingSummary summary)
                continue;
            terminal.Print($"  training: {summary}");
            terminal.Print($"  added: {summary.AtomsAdded}");
            terminal.Print(
                $"  removed: {summary.AtomsRemovedAsZero} zero, {summary.AtomsRemovedAsCorrelated} correlated, {summary.AtomsRemovedByDescriptionLength} by description length, {summary.AtomsRemovedByLimit} by the limit"
            );
        }

        if (atomsPath is null)
            return;
        AtomPicture.Write(atomsPath, ImageFormat.OfExtension(atomsPath), steps[0].Model.Dictionary);
        terminal.Print($"wrote {atomsPath}{(steps.Length > 1 ? ", from the first step" : "")}");
    }
}
