using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Cluster;

internal enum QuestionKind
{
    SignalLength = 0,
    Survey = 1,
    Statistics = 2,
}

/// <summary>What the trainer asks of a shard's column.</summary>
internal sealed record ShardQuestion(QuestionKind Kind, string Column)
{
    private const string Signature = "GSCADASK";
    private const int Version = 1;

    /// <summary>For a survey, as are the sample's size and the seed.</summary>
    public int ShardNumber { get; init; }

    public int SampleSize { get; init; }

    public int Seed { get; init; }

    /// <summary>For statistics: a packed <see cref="IterationRequest"/>.</summary>
    public byte[] Request { get; init; } = [];

    public static ShardQuestion Unpack(byte[] message) =>
        RecordReader.Read(message, Signature, Version, "A GSCAD training message", reader => new ShardQuestion(
            reader.ReadEnum<QuestionKind>(),
            reader.ReadText() ?? ""
        )
        {
            ShardNumber = reader.Read<int>(),
            SampleSize = reader.Read<int>(),
            Seed = reader.Read<int>(),
            Request = reader.ReadArray<byte>(),
        });

    public byte[] Pack() =>
        new RecordWriter(Signature, Version)
            .Write(Kind)
            .WriteText(Column)
            .Write(ShardNumber)
            .Write(SampleSize)
            .Write(Seed)
            .WriteArray<byte>(Request)
            .Seal();

    public byte[] AnswerFrom(ISignalSource source) =>
        Kind switch
        {
            QuestionKind.SignalLength => BitConverter.GetBytes(source.SignalLength),
            QuestionKind.Survey => IterationMessages.Pack(source.Survey(SampleSize, Seed)),
            _ => IterationMessages.Pack(source.Collect(IterationMessages.UnpackRequest(Request))),
        };
}
