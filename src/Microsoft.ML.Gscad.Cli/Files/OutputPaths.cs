using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Makes sure that every output can be written, and would replace neither an input nor another output.</summary>
internal static class OutputPaths
{
    public static void Check(string?[] inputs, params string?[] outputs)
    {
        List<string?> taken = [.. inputs];
        foreach (string output in outputs.OfType<string>())
        {
            CheckDistinct(taken, output);
            AtomicFile.CheckWritable(output);
            taken.Add(output);
        }
    }

    public static void CheckDistinct(IEnumerable<string?> others, string output)
    {
        StringComparison comparison = OperatingSystem.IsLinux()
            ? StringComparison.Ordinal
            : StringComparison.OrdinalIgnoreCase;
        foreach (string other in others.OfType<string>())
        {
            if (RealPath(other).Equals(RealPath(output), comparison))
                throw new ArgumentException(
                    $"Writing '{output}' would overwrite '{other}', which this command also uses. Give the output another name."
                );
        }
    }

    /// <summary>The full path, with the links in every part of it followed.</summary>
    private static string RealPath(string path)
    {
        var entry = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        FileSystemInfo target = entry.LinkTarget is null ? entry : entry.ResolveLinkTarget(returnFinalTarget: true)!;
        string full = Path.TrimEndingDirectorySeparator(target.FullName);
        if (Path.GetDirectoryName(full) is not string parent)
            return full;
        return Path.Combine(RealPath(parent), Path.GetFileName(full));
    }
}
