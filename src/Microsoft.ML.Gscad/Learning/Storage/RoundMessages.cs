namespace Microsoft.ML.Gscad.Learning;

/// <summary>A pass's request and its answers as bytes, for a source in another process. They are never stored; a version mismatch is refused.</summary>
internal static class RoundMessages
{
    private const string Signature = "GSCADMSG",
        Name = "A GSCAD training message";
    private const int Version = 1;

    public static byte[] Pack(RoundRequest request)
    {
        RecordWriter writer = new RecordWriter(Signature, Version)
            .WriteDictionary(request.Dictionary)
            .WritePreprocessing(request.Preprocessing)
            .WriteCoder(request.Coder)
            .Write(request.LargestNorm)
            .Write(request.JudgesAtoms)
            .Write(request.WorstSignalCount)
            .Write(request.UpdateCoder is not null);
        if (request.UpdateCoder is not null)
            writer.WriteCoder(request.UpdateCoder);
        writer.Write(request.Previous is not null);
        if (request.Previous is not null)
            writer.WriteDictionary(request.Previous);
        return writer.Seal();
    }

    public static RoundRequest UnpackRequest(byte[] message) =>
        RecordReader.Read(message, Signature, Version, Name, reader =>
        {
            SparseDictionary dictionary = reader.ReadDictionary();
            var request = new RoundRequest(
                dictionary,
                reader.ReadPreprocessing(dictionary.SignalLength),
                reader.ReadCoder()
            )
            {
                LargestNorm = reader.Read<double>(),
                JudgesAtoms = reader.ReadFlag(),
                WorstSignalCount = reader.Read<int>(),
                UpdateCoder = reader.ReadFlag() ? reader.ReadCoder() : null,
                Previous = reader.ReadFlag() ? reader.ReadDictionary() : null,
            };
            reader.Check(!request.JudgesAtoms || request.Coder.IsOmp, "it asks to judge atoms without OMP");
            reader.Check(
                request.Previous is null || request.Previous.SignalLength == dictionary.SignalLength,
                "its two dictionaries differ in length"
            );
            return request;
        });

    public static byte[] Pack(RoundStatistics statistics)
    {
        RecordWriter writer = new RecordWriter(Signature, Version).Write(statistics.Totals);
        Array.ForEach(statistics.Sums, sums => writer.WriteArray<double>(sums));
        writer.Write(statistics.WorstSignals.Count);
        statistics.WorstSignals.ForEach(worst =>
            writer.Write(worst.Cost).WriteArray<float>(worst.Signal).WriteArray<float>(worst.Residual)
        );
        return writer.Seal();
    }

    public static RoundStatistics UnpackStatistics(byte[] message, RoundRequest request) =>
        RecordReader.Read(message, Signature, Version, Name, reader =>
        {
            var statistics = new RoundStatistics(request) { Totals = reader.Read<RoundTotals>() };
            Array.ForEach(statistics.Sums, sums => reader.ReadArray<double>().CopyTo(sums, 0));
            for (int left = reader.Read<int>(); left > 0; left--)
                statistics.WorstSignals.Add(
                    new BadlyCodedSignal(reader.Read<double>(), reader.ReadArray<float>(), reader.ReadArray<float>())
                );
            return statistics;
        });

    public static byte[] Pack(SignalSurvey survey) =>
        new RecordWriter(Signature, Version)
            .WriteRowCounts(survey.Counts)
            .Write(survey.Fingerprint)
            .WriteArray<ulong>(survey.Keys)
            .WriteArray<float>(survey.Sample)
            .Seal();

    public static SignalSurvey UnpackSurvey(byte[] message) =>
        RecordReader.Read(message, Signature, Version, Name, reader => new SignalSurvey(
            reader.ReadRowCounts(),
            reader.Read<ulong>(),
            reader.ReadArray<ulong>(),
            reader.ReadArray<float>()
        ));
}
