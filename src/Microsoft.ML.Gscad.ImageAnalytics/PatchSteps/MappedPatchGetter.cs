using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Maps one cursor's images in bands of rows, which bounds the memory and uses every core.</summary>
internal sealed class MappedPatchGetter(MappedPatchModel model, Func<ImagePixels?> read) : IDisposable
{
    /// <summary>Neighbouring bands both run the patches that reach into both, so a band is this many patches high.</summary>
    private const int PatchesPerBand = 16;

    private static readonly Workers Workers = new(threads: null);

    private readonly BandMapper?[] _mappers = new BandMapper?[Workers.Count];
    private readonly PatchModel _patches = model.Patches;

    /// <summary>Each image is the receiver's to keep or dispose.</summary>
    public void GetImage(ref MLImage? destination)
    {
        destination = null;
        if (read() is not ImagePixels pixels)
            return;

        byte[] bytes = pixels.NewBytes();
        MapBands(pixels, (band, own, top) =>
        {
            if (band.Channels.Any(channel => channel.AsSpan(own).Contains(float.NaN)))
                throw new InvalidOperationException(
                    $"The inner model gives no finite value in column '{_patches.Result.Name}' for some pixels, in any of their patches."
                );
            pixels.WriteRows(band, own, top, bytes);
        });
        destination = pixels.With(bytes);
    }

    /// <summary>A missing image gives an empty vector.</summary>
    public void GetMap(ref VBuffer<float> destination)
    {
        ImagePixels? pixels = read();
        float[] map = new float[pixels?.Alpha.Length ?? 0];
        if (pixels is not null)
            MapBands(pixels, (band, own, top) => band.Channels[0].AsSpan(own).CopyTo(map.AsSpan(top * pixels.Width)));
        destination = new VBuffer<float>(map.Length, map);
    }

    public void Dispose()
    {
        foreach (BandMapper? mapper in _mappers)
            mapper?.Dispose();
    }

    /// <param name="pixels">The image.</param>
    /// <param name="write">Takes a band, the range of its pixels that are complete, and the image's row at which those start.</param>
    private void MapBands(ImagePixels pixels, Action<FloatImage, Range, int> write)
    {
        int size = _patches.Shape.Width;
        int bandHeight = PatchesPerBand * size;
        int rowCount = Math.Min(bandHeight + 2 * size, pixels.Height);
        int channelCount =
            model.MapsEachChannel && !pixels.IsGray ? PatchShape.ColourChannelCount : _patches.Shape.ChannelCount;
        int[] allTops = Patches.Starts(pixels.Height, size, _patches.Stride);
        Workers.ForEach(
            (pixels.Height + bandHeight - 1) / bandHeight,
            _mappers,
            () => new BandMapper(_patches),
            MapBand
        );

        void MapBand(int band, BandMapper mapper)
        {
            int top = band * bandHeight;
            int end = Math.Min(top + bandHeight, pixels.Height);
            int first = Math.Clamp(top - size, 0, pixels.Height - rowCount);
            int[] tops = [.. allTops.Where(start => start < end && start + size > top).Select(start => start - first)];
            FloatImage means = mapper.Map(pixels, (first, rowCount), channelCount, tops);
            write(means, ((top - first) * pixels.Width)..((end - first) * pixels.Width), top);
        }
    }
}
