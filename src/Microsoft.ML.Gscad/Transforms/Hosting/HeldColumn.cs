using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Keeps a column's values from some rows, so that they can be given out after the cursor has moved on.</summary>
internal abstract class HeldColumn
{
    private const string ImageTypeName = "Microsoft.ML.Data.MLImage";

    /// <param name="source">A row in which the column is active.</param>
    /// <param name="column">The column.</param>
    /// <param name="capacity">How many values are kept.</param>
    public static HeldColumn Of(DataViewRow source, DataViewSchema.Column column, int capacity)
    {
        Type type = column.Type is VectorDataViewType vector
            ? typeof(HeldVectors<>).MakeGenericType(vector.ItemType.RawType)
            : (
                column.Type.RawType.FullName == ImageTypeName ? typeof(HeldImages<>) : typeof(HeldColumn<>)
            ).MakeGenericType(column.Type.RawType);
        return (HeldColumn)
            Activator.CreateInstance(type, RowCursorUtils.GetGetterAsDelegate(source, column.Index), capacity)!;
    }

    /// <summary>Keeps the source's current value at a place.</summary>
    public abstract void Read(int place);

    /// <summary>A getter of the value at whichever place is current when it is called.</summary>
    public abstract Delegate Getter(Func<int> currentPlace);
}

internal class HeldColumn<TValue>(ValueGetter<TValue> get, int capacity) : HeldColumn
{
    public TValue[] Values { get; } = new TValue[capacity];

    public override void Read(int place) => get(ref Values[place]);

    public override Delegate Getter(Func<int> currentPlace) =>
        new ValueGetter<TValue>((ref value) => value = Values[currentPlace()]);
}

/// <summary>The caller owns the vector that it gets, and the held one is filled again later, so it is copied.</summary>
internal sealed class HeldVectors<TItem>(ValueGetter<VBuffer<TItem>> get, int capacity)
    : HeldColumn<VBuffer<TItem>>(get, capacity)
{
    public override Delegate Getter(Func<int> currentPlace) =>
        new ValueGetter<VBuffer<TItem>>((ref value) => Values[currentPlace()].CopyTo(ref value));
}
