using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>A silo's access to the shards under its folder, and to nothing else.</summary>
internal sealed class ShardFolder(string folder, int? numberOfThreads) : IDisposable
{
    // A pass uses all the threads that the silo was given, so shards take turns.
    private readonly SemaphoreSlim _turn = new(1);

    /// <summary>Runs on a thread of its own: a long pass must hold up neither the grain scheduler nor the pool that answers probes.</summary>
    public async Task<byte[]> Answer(string shard, ShardQuestion question, CancellationToken cancellation)
    {
        if (question.Kind == QuestionKind.SignalLength)
            return await Task.Run(() => Read(shard, question, cancellation), cancellation);

        await _turn.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await Task
                .Factory.StartNew(
                    () => Read(shard, question, cancellation),
                    cancellation,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
                .ConfigureAwait(false);
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();

    /// <summary>Windows drops trailing dots and spaces from a name, so ".. " and "..." count too.</summary>
    private static bool MayNameParent(string step) =>
        step.StartsWith("..", StringComparison.Ordinal) && step.Trim('.', ' ').Length == 0;

    /// <summary>
    /// The answer, and then a fingerprint of the values read. Every failure becomes an <see cref="InvalidDataException"/> that
    /// names the shard, which the trainer does not retry.
    /// </summary>
    private byte[] Read(string shard, ShardQuestion question, CancellationToken cancellation)
    {
        try
        {
            using var file = new OpenShard(Locate(shard));
            IDataView data = new MLContext().Data.LoadFromBinary(file);
            var names = new ColumnNames(question.Column, question.Column);
            int length = VectorColumns.Check(names, data.Schema);
            var fingerprint = new XxHash3();
            ReadOnlyMemory<float> Fingerprinted(ReadOnlyMemory<float> block)
            {
                fingerprint.Append(MemoryMarshal.AsBytes(block.Span));
                return block;
            }

            IEnumerable<ReadOnlyMemory<float>> blocks = CursorBlocks.Read(data, names, length).Select(Fingerprinted);
            var source = new BlockSignalSource(
                length,
                blocks,
                new Workers(numberOfThreads, cancellation),
                question.ShardNumber
            );
            return [.. question.AnswerFrom(source), .. fingerprint.GetCurrentHash()];
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            throw new InvalidDataException($"Shard '{shard}' cannot be read: {failure.GetBaseException().Message}");
        }
    }

    private string Locate(string shard)
    {
        string[] steps = shard.Split('/', '\\');
        bool namesDriveOrStream = shard.Contains(':', StringComparison.Ordinal);
        if (Path.IsPathRooted(shard) || namesDriveOrStream || steps.Any(MayNameParent))
            throw new ArgumentException("it must be a relative path inside the silo's shard folder.");

        string path = folder;
        foreach (string step in steps.Where(step => step is not ("" or ".")))
        {
            path = Path.Combine(path, step);
            if (new FileInfo(path).LinkTarget is not null)
                throw new ArgumentException(
                    "its path holds a link, which could lead out of the silo's shard folder. Put the file itself there."
                );
        }

        if (!File.Exists(path))
            throw new FileNotFoundException(
                "there is no such file in the silo's shard folder. Every silo must be able to read every shard."
            );
        return path;
    }

    /// <summary>ML.NET's loader never closes a file that it opened by name.</summary>
    private sealed class OpenShard(string path) : Data.IMultiStreamSource, IDisposable
    {
        private readonly FileStream _stream = File.OpenRead(path);

        public int Count => 1;

        public string GetPathOrNull(int index) => path;

        public Stream Open(int index) => _stream;

        public TextReader OpenTextReader(int index) => new StreamReader(_stream, leaveOpen: true);

        public void Dispose() => _stream.Dispose();
    }
}
