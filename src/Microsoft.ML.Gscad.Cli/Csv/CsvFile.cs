using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A CSV file that is read several times, one row at a time.</summary>
internal sealed class CsvFile
{
    public const int MostColumns = 4096;
    public const int LongestRow = 1_000_000;

    private const int BufferSize = 1 << 14;
    private const int RowsBetweenReports = 1024;

    private readonly CancellationToken _cancellation;

    public CsvFile(string path, CancellationToken cancellation)
    {
        Path = path;
        _cancellation = cancellation;
        if (!File.Exists(path))
            throw new InvalidDataException(
                Directory.Exists(path) ? "it is a folder. Name one CSV file." : "there is no such file."
            );

        // A pipe has no length either, and opening one could wait for ever.
        var file = new FileInfo(path);
        if (
            file.ResolveLinkTarget(returnFinalTarget: true) is FileInfo target
                ? target is not { Exists: true, Length: > 0 }
                : file.Length == 0
        )
            throw new InvalidDataException(
                "it is empty, or a pipe. The table is read several times, so it must be in a file."
            );
        using FileStream stream = File.OpenRead(path);
        Encoding = CsvEncoding.Of(stream);
    }

    public string Path { get; }

    public CsvEncoding Encoding { get; }

    /// <summary>Every row, including the empty ones. Their texts add up to the file.</summary>
    public IEnumerable<CsvRecord> Records(char separator, IProgress<double>? progress = null)
    {
        using FileStream stream = File.OpenRead(Path);
        stream.Position = Encoding.ByteOrderMark.Length;
        using var reader = new RowLimitedReader(stream, Encoding.Carrier);
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator.ToString(),
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim | TrimOptions.InsideQuotes,
            BufferSize = BufferSize,

            // A quote inside a cell, as in 5" pipe, is ordinary text.
            BadDataFound = null,
        };
        using var parser = new CsvParser(reader, configuration);
        for (long count = 0; parser.Read(); count++)
        {
            _cancellation.ThrowIfCancellationRequested();
            var record = new CsvRecord(reader.RowLine, parser.RawRecord, parser.Record!, Encoding);
            reader.StartRowAfter(record.Text);
            if (count % RowsBetweenReports == 0)
                progress?.Report((double)stream.Position / stream.Length);
            yield return record;
        }
    }

    /// <summary>Stops an endless row before the parser has taken it into memory.</summary>
    private sealed class RowLimitedReader(Stream stream, Encoding encoding)
        : StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, BufferSize)
    {
        private long _rowLength;

        public long RowLine { get; private set; } = 1;

        public void StartRowAfter(ReadOnlySpan<char> row)
        {
            if (row.Length > LongestRow)
                throw TooLong();
            _rowLength = 0;
            RowLine += row.Count('\n') + row.Count('\r') - row.Count("\r\n");
        }

        // A derived reader's other overloads call this one.
        public override int Read(char[] buffer, int index, int count)
        {
            if (_rowLength > LongestRow)
                throw TooLong();
            try
            {
                int read = base.Read(buffer, index, Math.Min(count, BufferSize));
                _rowLength += read;
                return read;
            }
            catch (DecoderFallbackException)
            {
                throw new InvalidDataException($"it is not valid {CurrentEncoding.WebName} text after line {RowLine}.");
            }
        }

        private InvalidDataException TooLong() =>
            new(
                $"line {RowLine} is longer than the limit of {LongestRow:N0} characters, or has a quote that is never closed."
            );
    }
}
