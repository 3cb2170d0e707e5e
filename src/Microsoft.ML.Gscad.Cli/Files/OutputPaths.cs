using Microsoft.ML.Gscad.Learning;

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
        if (
            others.OfType<string>().FirstOrDefault(other => RealPath(other).Equals(RealPath(output), comparison))
            is string clash
        )
            throw new ArgumentException(
                $"Writing '{output}' would overwrite '{clash}', which this command also uses. Give the output another name."
            );
    }

    private static string RealPath(string path)
    {
        var entry = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        string full = entry.LinkTarget is null
            ? entry.FullName
            : entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        full = Path.TrimEndingDirectorySeparator(full);
        return Path.GetDirectoryName(full) is string parent
            ? Path.Combine(RealPath(parent), Path.GetFileName(full))
            : full;
    }
}
