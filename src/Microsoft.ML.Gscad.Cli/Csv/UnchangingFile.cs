using System.IO.Hashing;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A file that gives the same bytes in every pass, or fails. Each block is checked against its first hash before it is used.</summary>
internal sealed class UnchangingFile
{
    private const int BlockSize = 1 << 16;

    private readonly string _path;

    /// <summary>The last is that of a short or empty block, which marks the end.</summary>
    private readonly List<ulong> _hashes = [];

    public UnchangingFile(string path, CancellationToken cancellation)
    {
        _path = path;
        using FileStream file = OpenShared();
        byte[] block = new byte[BlockSize];
        for (int count = BlockSize; count == BlockSize; Length += count)
        {
            cancellation.ThrowIfCancellationRequested();
            count = file.ReadAtLeast(block, BlockSize, throwOnEndOfStream: false);
            _hashes.Add(XxHash3.HashToUInt64(block.AsSpan(0, count)));
        }
    }

    public long Length { get; }

    public Stream Open()
    {
        try
        {
            return InputFile.HasContent(_path) ? new Pass(this, OpenShared()) : throw Changed();
        }
        catch (Exception failure) when (failure is FileNotFoundException or DirectoryNotFoundException)
        {
            throw Changed();
        }
    }

    private FileStream OpenShared() =>
        new(_path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private InvalidDataException Changed() =>
        new(
            $"The file '{_path}' changed while it was being read, so nothing was written. Run the command again, on a copy if the file is still in use."
        );

    private sealed class Pass(UnchangingFile origin, FileStream file) : Stream
    {
        private readonly byte[] _block = new byte[BlockSize];
        private ReadOnlyMemory<byte> _unread;
        private int _nextBlock;
        private long _position;

        public override bool CanRead => true;
        public override bool CanSeek => false;
        public override bool CanWrite => false;
        public override long Length => origin.Length;

        public override long Position
        {
            get => _position;
            set => throw new NotSupportedException();
        }

        public override int Read(byte[] buffer, int offset, int count)
        {
            if (_unread.IsEmpty && _nextBlock < origin._hashes.Count)
            {
                _unread = _block.AsMemory(0, file.ReadAtLeast(_block, BlockSize, throwOnEndOfStream: false));
                if (XxHash3.HashToUInt64(_unread.Span) != origin._hashes[_nextBlock++])
                    throw origin.Changed();
            }

            int taken = Math.Min(count, _unread.Length);
            _unread[..taken].CopyTo(buffer.AsMemory(offset));
            _unread = _unread[taken..];
            _position += taken;
            return taken;
        }

        public override void Flush() { }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                file.Dispose();
            base.Dispose(disposing);
        }
    }
}
