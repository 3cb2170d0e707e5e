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
    private readonly UnchangingFile _bytes;

    /// <param name="path">The file.</param>
    /// <param name="encoding">Null finds it from the file.</param>
    /// <param name="cancellation">Stops every pass.</param>
    public CsvFile(string path, Encoding? encoding, CancellationToken cancellation)
    {
        Path = path;
        _cancellation = cancellation;
        InputFile.Check(path);
        _bytes = new UnchangingFile(path, cancellation);
        using Stream stream = _bytes.Open();
        Encoding = CsvEncoding.Of(stream, encoding);
    }

    public string Path { get; }

    public CsvEncoding Encoding { get; }

    /// <summary>Every row, including the empty ones. Their texts add up to the file.</summary>
    public IEnumerable<CsvRecord> Records(char separator, IProgress<double>? progress = null)
    {
        using Stream stream = _bytes.Open();
        stream.ReadExactly(new byte[Encoding.ByteOrderMark.Length]);
        using var reader = new RowLimitedReader(stream, Encoding.Carrier);
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator == SpacedCells.Separator ? "," : separator.ToString(),
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim | TrimOptions.InsideQuotes,
            BufferSize = BufferSize,

            // A quote inside a cell, as in 5" pipe, is ordinary text.
            BadDataFound = null,

            // The parser only finds the lines of a table that is lined up with spaces.
            Mode = separator == SpacedCells.Separator ? CsvMode.NoEscape : CsvMode.RFC4180,
        };
        using var parser = new CsvParser(reader, configuration);
        for (long count = 0; parser.Read(); count++)
        {
            _cancellation.ThrowIfCancellationRequested();
            string[] cells =
                separator == SpacedCells.Separator ? SpacedCells.Contents(parser.RawRecord) : parser.Record!;
            var record = new CsvRecord(reader.RowLine, parser.RawRecord, cells, Encoding);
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
                throw new InvalidDataException(
                    $"it is not valid {CurrentEncoding.WebName} text after line {RowLine}. Name its encoding with --encoding."
                );
            }
        }

        private InvalidDataException TooLong() =>
            new(
                $"line {RowLine} is longer than the limit of {LongestRow:N0} characters, or has a quote that is never closed."
            );
    }
}
