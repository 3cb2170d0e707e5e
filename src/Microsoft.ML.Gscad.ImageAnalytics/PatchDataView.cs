using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One row for each patch of each image, beside the image's other columns. Only one image is held at a time.</summary>
internal sealed class PatchDataView : PieceDataView
{
    private readonly ColumnNames _names;
    private readonly PatchLayout _layout;

    public PatchDataView(IDataView images, ColumnNames names, PatchLayout layout)
        : base(images, names, layout.Length, column => column.Type.RawType != typeof(MLImage))
    {
        MLImageColumn.Instance.Check(names, images.Schema);
        _names = names;
        _layout = layout;
    }

    protected override IEnumerable<Piece> Cut(DataViewRowCursor source)
    {
        Func<FloatImage?> read = MLImageColumn.Instance.CreateReader(source, _names);
        var random = new SeededRandom(_layout.Seed);
        while (source.MoveNext())
        {
            if (read() is not FloatImage colours)
                continue;
            FloatImage image = Patches.AtLeast(colours.WithChannels(_layout.ChannelCount), _layout.PatchSize);
            (int Left, int Top) corner = default;
            var patch = new Piece(values =>
                Patches.CopyAllChannels(image, corner.Left, corner.Top, _layout.PatchSize, values)
            );
            foreach ((int, int) next in _layout.Corners(image, random))
            {
                corner = next;
                yield return patch;
            }
        }
    }
}
