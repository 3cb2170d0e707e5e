using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>
/// Images of one known shape in a float vector. They lie channel after channel, as <c>ExtractPixels</c> gives them by default,
/// unless the column's dimensions say that a pixel's channels lie together.
/// </summary>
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

    public override void Check(ColumnNames names, DataViewSchema inputSchema)
    {
        VectorColumns.Check(names, inputSchema, Length, longest: int.MaxValue);
        _ = IsInterleaved(names, inputSchema);
    }

    public override Func<FloatImage?> CreateReader(DataViewRow row, ColumnNames names)
    {
        ValueGetter<VBuffer<float>> getValue = row.GetGetter<VBuffer<float>>(names.FindInput(row.Schema));
        bool isInterleaved = IsInterleaved(names, row.Schema);
        VBuffer<float> value = default;
        float[] values = new float[Length];
        return () =>
        {
            getValue(ref value);
            VectorColumns.CopyDense(value, values, names);
            return isInterleaved ? FromInterleaved(values) : new FloatImage(values, _width, _height, _channelCount);
        };
    }

    /// <summary>An image whose every value is the slot of the vector that it is read from.</summary>
    public FloatImage SlotsOfPixels(ColumnNames names, DataViewSchema schema)
    {
        const int LargestExactFloat = 1 << 24;
        if (Length > LargestExactFloat)
            throw new NotSupportedException(
                $"Column '{names.Input}' has {Length} values, but only images of up to {LargestExactFloat} export to ONNX."
            );

        float[] slots = [.. Enumerable.Range(0, Length).Select(slot => (float)slot)];
        return IsInterleaved(names, schema)
            ? FromInterleaved(slots)
            : new FloatImage(slots, _width, _height, _channelCount);
    }

    /// <summary>A vector of one dimension says nothing of its layout. Any other must be that of these images.</summary>
    private bool IsInterleaved(ColumnNames names, DataViewSchema schema)
    {
        static int[] Long(IEnumerable<int> dimensions) => [.. dimensions.Where(size => size > 1)];

        var type = (VectorDataViewType)names.FindInput(schema).Type;
        int[] found = Long(type.Dimensions);
        int[][] planar =
        [
            [_channelCount, _height, _width],
            [_channelCount, _height * _width],
            [_channelCount * _height, _width],
        ];
        int[][] interleaved =
        [
            [_height, _width, _channelCount],
            [_height * _width, _channelCount],
            [_height, _width * _channelCount],
        ];
        if (found.Length <= 1 || planar.Any(layout => Long(layout).SequenceEqual(found)))
            return false;
        if (interleaved.Any(layout => Long(layout).SequenceEqual(found)))
            return true;
        throw names.Mismatch(
            $"has dimensions {string.Join(" × ", type.Dimensions)}, but images {_width} wide and {_height} high need {_channelCount} × {_height} × {_width} or {_height} × {_width} × {_channelCount}. Are the width and the height swapped?"
        );
    }

    private FloatImage FromInterleaved(float[] values)
    {
        var image = new FloatImage(_width, _height, _channelCount);
        for (int i = 0; i < values.Length; i++)
            image.Channels[i % _channelCount][i / _channelCount] = values[i];
        return image;
    }
}
