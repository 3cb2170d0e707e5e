using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A way that a column can hold images. The core package knows pixel vectors; the ImageAnalytics package adds <c>MLImage</c>.</summary>
internal abstract class ImageColumn
{
    /// <summary>The class that loads a features model for this kind of column, and its signature.</summary>
    public abstract (Type Type, string Signature) FeaturesLoader { get; }

    /// <summary>Whether each image is gray or colour on its own, whatever the column's type.</summary>
    public abstract bool ChannelsVary { get; }

    public abstract void Check(ColumnNames names, SchemaShape inputSchema);

    public abstract void Check(ColumnNames names, DataViewSchema inputSchema);

    /// <summary>The function copies out the row's current image; null is a missing one.</summary>
    public abstract Func<FloatImage?> CreateReader(DataViewRow row, ColumnNames names);

    public virtual void WriteShape(RecordWriter writer) { }

    public IEnumerable<FloatImage> ReadAll(IDataView data, ColumnNames names)
    {
        using DataViewRowCursor cursor = data.GetRowCursor([names.FindInput(data.Schema)]);
        Func<FloatImage?> read = CreateReader(cursor, names);
        while (cursor.MoveNext())
        {
            if (read() is FloatImage image)
                yield return image;
        }
    }
}
