namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad denoise</c>, for a file or a folder.</summary>
internal sealed class DenoiseCommand(Terminal terminal, DenoiseRequest request)
{
    /// <summary>The count of skipped files names at most this many of their kinds.</summary>
    private const int MostNamedKinds = 5;

    /// <summary>Returns whether every file was done.</summary>
    public bool Run(string input, string output)
    {
        request.Options.Dictionary = request.ModelPath is string model ? ModelFile.ReadPatchDictionary(model) : null;
        if (Directory.Exists(input))
            return DenoiseFolder(input, output);

        bool intoFolder = Directory.Exists(output);
        string target = intoFolder ? PathIn(output, input) : output;
        OutputPaths.CheckDistinct([input], target);
        if (IsFinished(target))
            terminal.Print($"Skipped {input}: {target} exists.");
        else
            DenoiseJob.Run(terminal, request, input, target, keepFormat: intoFolder);
        return true;
    }

    private static string PathIn(string folder, string file) => Path.Combine(folder, Path.GetFileName(file));

    private static string KindsOf(string[] files)
    {
        IEnumerable<string> kinds = files.Select(file =>
            Path.HasExtension(file) ? Path.GetExtension(file) : "no extension"
        );
        return string.Join(", ", kinds.Distinct(StringComparer.OrdinalIgnoreCase).Take(MostNamedKinds));
    }

    /// <summary>An output is written whole or not at all, so one that exists is finished.</summary>
    private bool IsFinished(string output) => request.SkipsExisting && File.Exists(output);

    private bool DenoiseFolder(string input, string output)
    {
        if ((request.SaveModelPath ?? request.AtomsPath ?? request.ResidualPath ?? request.ReferencePath) is not null)
            throw new ArgumentException(
                "--save-model, --atoms, --residual and --reference are for one image, but the input is a folder."
            );
        if (File.Exists(output))
            throw new IOException($"The input is a folder, so '{output}' must be one too, but it is a file.");
        OutputPaths.CheckDistinct([input], output);

        IEnumerable<string> visible = Directory
            .EnumerateFiles(input)
            .Where(file => !Path.GetFileName(file).StartsWith('.'));
        ILookup<bool, string> byKind = visible.Order(StringComparer.Ordinal).ToLookup(ImageFormat.LooksLikeImage);
        string[] images = [.. byKind[true]];
        string[] others = [.. byKind[false]];
        if (images.Length == 0)
        {
            string instead = others.Length > 0 ? $", only {others.Length} of other kinds ({KindsOf(others)})" : "";
            throw new IOException(
                $"The folder '{input}' holds no {ImageFormat.Names} file{instead}. Subfolders are not searched."
            );
        }

        Directory.CreateDirectory(output);
        string[] pending = Array.FindAll(images, file => !IsFinished(PathIn(output, file)));
        int done = 0;
        foreach (string file in pending)
        {
            if (terminal.Attempt(() => DenoiseJob.Run(terminal, request, file, PathIn(output, file), keepFormat: true)))
                done++;
        }

        terminal.Print($"Denoised {done} of {pending.Length} files.");
        if (pending.Length < images.Length)
            terminal.Print($"Skipped {images.Length - pending.Length} whose output exists.");
        if (others.Length > 0)
            terminal.Print($"Skipped {others.Length} in no format that this tool reads ({KindsOf(others)}).");
        return done == pending.Length;
    }
}
