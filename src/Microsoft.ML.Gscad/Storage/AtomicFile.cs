using System.IO.Hashing;
using System.Text;

namespace Microsoft.ML.Gscad.Storage;

/// <summary>Replaces a file whole or not at all, whatever interrupts the write.</summary>
internal static class AtomicFile
{
    /// <summary>Fails now, before long work, if the file could not be written later.</summary>
    public static void CheckWritable(string path)
    {
        string target = Resolve(path);
        if (Directory.Exists(target))
            throw new IOException($"Cannot write '{path}': it is a folder. Name a file.");
        if (!Directory.Exists(Path.GetDirectoryName(target)))
            throw new IOException($"Cannot write '{path}': its folder does not exist.");
        if (new FileInfo(target) is { Exists: true, IsReadOnly: true })
            throw new IOException($"Cannot write '{path}': it is read-only.");
        if (IsPipeOrDevice(target))
            throw new IOException($"Cannot write '{path}': it is a pipe or a device. Name an ordinary file.");
        WriteBeside(path, _ => { }, replace: false);
        RemoveLeftovers(target);
    }

    public static void Write(string path, byte[] content) => Write(path, stream => stream.Write(content));

    public static void Write(string path, Action<Stream> write) => WriteBeside(path, write, replace: true);

    private static void WriteBeside(string path, Action<Stream> write, bool replace)
    {
        string target = Resolve(path);
        string temporary = Path.Combine(Path.GetDirectoryName(target)!, TemporaryName(target, $"{Guid.NewGuid():N}"));
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None))
            {
                write(stream);
                stream.Flush(flushToDisk: replace);
            }

            if (replace && !OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
            if (replace)
                File.Move(temporary, target, overwrite: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException(
                $"Cannot write '{path}': {failure.Message.Replace(temporary, target, StringComparison.Ordinal)}",
                failure
            );
        }
        finally
        {
            if (File.Exists(temporary))
                File.Delete(temporary);
        }
    }

    private static string TemporaryName(string target, string unique) =>
        $".gscad-{XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(Path.GetFileName(target))):x8}-{unique}.tmp";

    /// <summary>A process that was killed while it wrote this target left its temporary file. One that is still writing holds a lock.</summary>
    private static void RemoveLeftovers(string target)
    {
        var everyFile = new EnumerationOptions { AttributesToSkip = FileAttributes.None };
        foreach (
            string leftover in Directory.GetFiles(Path.GetDirectoryName(target)!, TemporaryName(target, "*"), everyFile)
        )
        {
            try
            {
                File.OpenHandle(leftover, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose)
                    .Dispose();
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                // It is in use, or another user's.
            }
        }
    }

    /// <summary>.NET does not tell a file's type. Both have no length, and neither can be given one.</summary>
    private static bool IsPipeOrDevice(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: 0 })
            return false;
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
            file.SetLength(0);
            return false;
        }
        catch (Exception failure) when (failure is IOException or NotSupportedException)
        {
            return true;
        }
    }

    // A link is followed, so that the file it points to is replaced and the link stays.
    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        return file.LinkTarget is null
            ? Path.GetFullPath(path)
            : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }
}
