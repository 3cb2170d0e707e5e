using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>A pass's request and its answers as bytes, for a source in another process. They are never stored; a version mismatch is refused.</summary>
internal static class IterationMessages
{
    private const string Signature = "GSCADMSG";
    private const string Name = "A GSCAD training message";
    private const int Version = 5;

    public static byte[] Pack(IterationRequest request)
    {
        var writer = new RecordWriter(Signature, Version);
        writer.WriteDictionary(request.Dictionary);
        writer.WritePreprocessing(request.Preprocessing);
        writer.WriteCoder(request.Coder);
        writer.Write(request.LargestNorm);
        writer.Write(request.EstimatesRemovalCosts);
        writer.WriteArray<bool>(request.SkippedAtoms);
        writer.Write(request.WorstSignalCount);
        writer.WriteOptional(request.UpdateCoder, coder => writer.WriteCoder(coder));
        writer.WriteOptionalDictionary(request.Previous);
        return writer.Seal();
    }

    public static byte[] Pack(IterationStatistics statistics)
    {
        var writer = new RecordWriter(Signature, Version);
        writer.Write(statistics.Totals);
        foreach (double[] sums in statistics.Sums)
            writer.WriteArray<double>(sums);
        writer.Write(statistics.WorstSignals.Count);
        foreach (BadlyCodedSignal worst in statistics.WorstSignals)
            writer.Write(worst.Cost).WriteArray<float>(worst.Signal).WriteArray<float>(worst.Residual);
        return writer.Seal();
    }

    public static byte[] Pack(SignalSurvey survey)
    {
        var writer = new RecordWriter(Signature, Version);
        writer.WriteRowCounts(survey.Counts);
        writer.Write(survey.Fingerprint);
        writer.WriteArray<ulong>(survey.Keys);
        writer.WriteArray<float>(survey.Sample);
        writer.Write(survey.FlatRows.Count).WriteList(survey.FlatRows.Sample, row => writer.WriteArray<float>(row));
        writer.WriteArray<double>(survey.Columns.Counts).WriteArray<double>(survey.Columns.Sums);
        writer.WriteArray<float>(survey.Columns.Lowest).WriteArray<float>(survey.Columns.Highest);
        return writer.Seal();
    }

    public static IterationRequest UnpackRequest(byte[] message) => Unpack(message, ReadRequest);

    public static IterationStatistics UnpackStatistics(byte[] message, IterationRequest request) =>
        Unpack(message, reader => ReadStatistics(reader, request));

    public static SignalSurvey UnpackSurvey(byte[] message) => Unpack(message, ReadSurvey);

    private static TMessage Unpack<TMessage>(byte[] message, Func<RecordReader, TMessage> read) =>
        RecordReader.Read(message, Signature, Version, Name, read);

    private static IterationRequest ReadRequest(RecordReader reader)
    {
        SparseDictionary dictionary = reader.ReadDictionary();
        var request = new IterationRequest(
            dictionary,
            reader.ReadPreprocessing(dictionary.SignalLength),
            reader.ReadCoder()
        )
        {
            LargestNorm = reader.Read<double>(),
            EstimatesRemovalCosts = reader.ReadFlag(),
            SkippedAtoms = reader.ReadArray<bool>(),
            WorstSignalCount = reader.Read<int>(),
            UpdateCoder = reader.ReadFlag() ? reader.ReadCoder() : null,
            Previous = reader.ReadOptionalDictionary(),
        };
        reader.Check(!request.EstimatesRemovalCosts || request.Coder.IsOmp, "it asks for removal costs without OMP");
        reader.Check(
            request.Previous is null || request.Previous.SignalLength == dictionary.SignalLength,
            "its two dictionaries differ in length"
        );
        return request;
    }

    private static IterationStatistics ReadStatistics(RecordReader reader, IterationRequest request)
    {
        var statistics = new IterationStatistics(request) { Totals = reader.Read<IterationTotals>() };
        foreach (double[] sums in statistics.Sums)
            reader.ReadArray<double>().CopyTo(sums, 0);
        int worstCount = reader.Read<int>();
        for (int i = 0; i < worstCount; i++)
        {
            var worst = new BadlyCodedSignal(
                Cost: reader.Read<double>(),
                Signal: reader.ReadArray<float>(),
                Residual: reader.ReadArray<float>()
            );
            statistics.WorstSignals.Add(worst);
        }

        return statistics;
    }

    private static SignalSurvey ReadSurvey(RecordReader reader) =>
        new(
            Counts: reader.ReadRowCounts(),
            Fingerprint: reader.Read<ulong>(),
            Keys: reader.ReadArray<ulong>(),
            Sample: reader.ReadArray<float>(),
            new FlatRows(Count: reader.Read<long>(), Sample: reader.ReadList(reader.ReadArray<float>)),
            new ColumnTotals(
                Counts: reader.ReadArray<double>(),
                Sums: reader.ReadArray<double>(),
                Lowest: reader.ReadArray<float>(),
                Highest: reader.ReadArray<float>()
            )
        );
}
