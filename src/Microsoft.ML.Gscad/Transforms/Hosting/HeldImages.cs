using System.Linq.Expressions;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>
/// Stock getters dispose the image that they gave last, so a copy is held. The image type is in a package that this one does not
/// need, and so is called by name.
/// </summary>
internal sealed class HeldImages<TImage>(ValueGetter<TImage?> get, int capacity) : HeldColumn
    where TImage : class
{
    private static readonly Func<TImage, TImage> Copy = CompileCopy();

    private readonly TImage?[] _images = new TImage?[capacity];

    public override void Read(int place)
    {
        TImage? image = null;
        get(ref image);
        _images[place] = image is null ? null : Copy(image);
        GC.KeepAlive(image);
    }

    public override Delegate Getter(Func<int> currentPlace) =>
        new ValueGetter<TImage?>((ref value) => value = _images[currentPlace()]);

    private static Func<TImage, TImage> CompileCopy()
    {
        ParameterExpression image = Expression.Parameter(typeof(TImage));
        ParameterExpression copy = Expression.Variable(typeof(TImage));
        Expression[] parts = Array.ConvertAll(["Width", "Height", "PixelFormat", "Pixels"], name =>
            Expression.Property(image, name)
        );
        BlockExpression body = Expression.Block(
            [copy],
            Expression.Assign(copy, Expression.Call(typeof(TImage), "CreateFromPixels", typeArguments: null, parts)),
            Expression.Assign(Expression.Property(copy, "Tag"), Expression.Property(image, "Tag")),
            copy
        );
        return Expression.Lambda<Func<TImage, TImage>>(body, image).Compile();
    }
}
