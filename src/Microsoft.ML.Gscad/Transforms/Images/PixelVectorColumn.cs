using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Images of one known shape in a float vector, channel after channel, as <c>ExtractPixels</c> gives them by default.</summary>
internal sealed class PixelVectorColumn : ImageColumn
{
    private readonly int _width;
    private readonly int _height;
    private readonly int _channelCount;

    public PixelVectorColumn(int width, int height, int channelCount)
    {
        FloatImage.CheckShape(width, height, channelCount);
        _width = width;
        _height = height;
        _channelCount = channelCount;
    }

    public override (Type Type, string Signature) FeaturesLoader =>
        (typeof(GscadImageFeaturesTransformer), GscadImageFeaturesTransformer.LoaderSignature);

    public override bool ChannelsVary => false;

    private int Length => _width * _height * _channelCount;

    public static PixelVectorColumn ReadShape(RecordReader reader) =>
        new(width: reader.Read<int>(), height: reader.Read<int>(), channelCount: reader.Read<int>());

    public override void WriteShape(RecordWriter writer) => writer.Write(_width).Write(_height).Write(_channelCount);

    public override void Check(ColumnNames names, SchemaShape inputSchema) => VectorColumns.Check(names, inputSchema);

    public override void Check(ColumnNames names, DataViewSchema inputSchema) =>
        VectorColumns.Check(names, inputSchema, Length, longest: int.MaxValue);

    public override Func<FloatImage?> CreateReader(DataViewRow row, ColumnNames names)
    {
        ValueGetter<VBuffer<float>> getValue = row.GetGetter<VBuffer<float>>(names.FindInput(row.Schema));
        VBuffer<float> value = default;
        float[] pixels = new float[Length];
        return () =>
        {
            getValue(ref value);
            VectorColumns.CopyDense(value, pixels, names);
            return new FloatImage(pixels, _width, _height, _channelCount);
        };
    }
}
