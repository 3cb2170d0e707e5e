namespace Microsoft.ML.Gscad.Cli;

/// <summary>Inputs that are read more than once, or out of order.</summary>
internal static class InputFile
{
    /// <summary>A pipe or a device has no length, and opening one could wait for ever.</summary>
    public static bool HasContent(string path)
    {
        var file = new FileInfo(path);
        FileSystemInfo target = file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!;
        return target is FileInfo { Exists: true, Length: > 0 };
    }

    /// <summary>The reason for a refusal ends a sentence that names the file.</summary>
    public static void Check(string path)
    {
        if (!File.Exists(path))
            throw new InvalidDataException(
                Directory.Exists(path) ? "it is a folder. Name one file." : "there is no such file."
            );
        if (!HasContent(path))
            throw new InvalidDataException(
                "it is empty, or a pipe. It is read several times, so it must be in a file."
            );
    }
}
