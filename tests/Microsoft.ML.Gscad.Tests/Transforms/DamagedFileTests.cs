using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Xunit.Abstractions;

namespace Microsoft.ML.Gscad.Tests;

public class DamagedFileTests(ITestOutputHelper log)
{
    private static byte[] Stored(string name, int format = 1) => File.ReadAllBytes(DataPath($"Format{format}/{name}"));

    [Fact]
    public void EveryAlteredByteOfTheWeightsIsNoticed()
    {
        byte[] record = RecordOf(Stored("codes.zip"));
        Assert.All(Enumerable.Range(0, record.Length), position =>
            AssertRefused<InvalidDataException>(
                () => ModelRecord.Parse([.. record.Select((value, i) => (byte)(i == position ? value ^ 1 : value))]),
                "damaged"
            )
        );
        AssertRefused<InvalidDataException>(() => Loaded(WithRecord(Stored("codes.zip"), record[..200])), "damaged");
    }

    [Fact]
    public void ANewerFormatSaysToUpdate()
    {
        byte[] record = RecordOf(Stored("codes.zip"));
        record[8] = 5;
        AssertRefused<InvalidDataException>(
            () => Loaded(WithRecord(Stored("codes.zip"), Resealed(record))),
            "version 5",
            "Update"
        );
    }

    /// <summary>GSCAD_FUZZ_FILES sets how many. A third each: whole zips, models behind a corrected checksum, and checkpoints.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void MutatedFilesGiveAWorkingModelOrAClearError(int format)
    {
        string[] names = [.. Specimens.NamesIn(format)];

        int files = int.Parse(
                Environment.GetEnvironmentVariable("GSCAD_FUZZ_FILES") ?? "3000",
                CultureInfo.InvariantCulture
            ),
            opened = 0;
        var ml = new MLContext();
        byte[][] zips = [.. names.Select(name => Stored($"{name}.zip", format))],
            records = [.. zips.Select(RecordOf)];
        IDataView[] rows = [.. names.Select(name => ml.Data.TakeRows(Specimens.Data(ml, name), 1))];
        float[][][] outputs = [.. zips.Zip(rows, (zip, row) => Outputs(Loaded(zip).Transform(row)))];
        byte[] checkpoint = Stored("learning.checkpoint", format);
        long largest = 0;
        for (int seed = 0; seed < files; seed++)
        {
            var random = new SeededRandom(seed);
            int kind = random.Next(names.Length);
            long before = GC.GetAllocatedBytesForCurrentThread();
            ITransformer model = null;
            Exception failure = Record.Exception(() =>
                model = (seed % 3) switch
                {
                    0 => Loaded(Mutated(zips[kind], random)),
                    1 => Loaded(WithRecord(zips[kind], Resealed(Mutated(records[kind], random)))),
                    _ => Checkpoint.Parse(
                        seed % 2 == 0 ? Mutated(checkpoint, random) : Resealed(Mutated(checkpoint, random)),
                        "The checkpoint"
                    )
                        is { State: not null }
                        ? null
                        : throw new InvalidOperationException(),
                }
            );
            largest = Math.Max(largest, GC.GetAllocatedBytesForCurrentThread() - before);
            Assert.True(largest < 50_000_000, $"File {seed} allocated {largest} bytes.");
            Assert.True(failure is null || IsClear(failure, byMLNet: seed % 3 == 0), $"File {seed}: {failure}");
            opened += failure is null ? 1 : 0;

            // With its checksum intact a model must be the very one saved; behind a corrected one it must merely run, or name the column that it now lacks.
            if (model is not null && seed % 3 == 0)
                Assert.Equal(outputs[kind], Outputs(model.Transform(rows[kind])));
            else if (
                model is not null
                && Record.Exception(() => model.Transform(rows[kind]).Preview()) is Exception refusal
            )
                Assert.True(
                    refusal is ArgumentOutOfRangeException { ParamName: "inputSchema" },
                    $"File {seed}: {refusal}"
                );
        }

        log.WriteLine($"{files} files, {opened} opened, at most {largest} bytes allocated for one.");
        Assert.InRange(opened, files / 20, files - files / 20);
    }

    private static bool IsClear(Exception failure, bool byMLNet) =>
        failure is InvalidDataException
        || (failure.InnerException is Exception inner && IsClear(inner, byMLNet))
        || (byMLNet && failure is FormatException or InvalidOperationException or IOException);

    private static byte[] Mutated(byte[] original, SeededRandom random)
    {
        List<byte> bytes = [.. original];
        for (int edits = 1 + random.Next(3); edits > 0 && bytes.Count > 24; edits--)
        {
            // Lengths and settings sit at the two ends; weights fill the middle.
            int room = bytes.Count - 4,
                near = random.Next(Math.Min(160, room)),
                at = random.Next(3) switch
                {
                    0 => near,
                    1 => room - near,
                    _ => random.Next(room),
                };
            byte[] number = BitConverter.GetBytes(
                ((int[])[0, -1, 1, int.MaxValue, int.MinValue, 0x7FC00000, 0x7F800000, 65_536])[random.Next(8)]
            );
            switch (random.Next(8))
            {
                case 0:
                    bytes.RemoveRange(at, bytes.Count - at);
                    break;
                case 1:
                    bytes.RemoveAt(at);
                    break;
                case 2:
                    bytes.InsertRange(at, number);
                    break;
                case 3 or 4:
                    bytes.RemoveRange(at, 4);
                    bytes.InsertRange(at, number);
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return [.. bytes];
    }

    /// <summary>Corrects the checksum of a record, and of the settings nested in it.</summary>
    private static byte[] Resealed(byte[] record)
    {
        static void Seal(Span<byte> bytes) =>
            BitConverter.TryWriteBytes(bytes[^8..], XxHash64.HashToUInt64(bytes[..^8]));

        if (record.AsSpan().LastIndexOf("SETTINGS"u8) is int start and >= 0 && record.Length - start >= 24)
            Seal(record.AsSpan(start..^8));
        if (record.Length >= 8)
            Seal(record);
        return record;
    }

    private static ZipArchiveEntry OutermostRecord(ZipArchive archive) =>
        archive.Entries.Where(entry => entry.Name == ModelRecord.EntryName).MinBy(entry => entry.FullName.Length);

    private static byte[] RecordOf(byte[] zip)
    {
        using var archive = new ZipArchive(new MemoryStream(zip));
        return ModelRecord.ReadAll(OutermostRecord(archive).Open());
    }

    private static byte[] WithRecord(byte[] zip, byte[] record)
    {
        using var bytes = new MemoryStream();
        bytes.Write(zip);
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Update, leaveOpen: true))
        {
            using Stream entry = OutermostRecord(archive).Open();
            entry.SetLength(0);
            entry.Write(record);
        }

        return bytes.ToArray();
    }
}
