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
        MapBands(pixels, (band, top) =>
        {
            if (band.Channels.Any(channel => channel.AsSpan().Contains(float.NaN)))
                throw new InvalidOperationException(
                    $"The inner model gives no finite value in column '{_patches.Result.Name}' for some pixels, in any of their patches."
                );
            pixels.WriteRows(band.WithChannels(PatchShape.ColourChannelCount), top, bytes);
        });
        destination = pixels.With(bytes);
    }

    /// <summary>A missing image gives an empty vector.</summary>
    public void GetMap(ref VBuffer<float> destination)
    {
        ImagePixels? pixels = read();
        float[] map = new float[pixels?.Alpha.Length ?? 0];
        if (pixels is not null)
            MapBands(pixels, (band, top) => band.Channels[0].CopyTo(map, top * pixels.Width));
        destination = new VBuffer<float>(map.Length, map);
    }

    public void Dispose()
    {
        foreach (BandMapper? mapper in _mappers)
            mapper?.Dispose();
    }

    private void MapBands(ImagePixels pixels, Action<FloatImage, int> write)
    {
        int size = _patches.Shape.Width;
        int bandHeight = PatchesPerBand * size;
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
            int[] tops = Array.FindAll(allTops, start => start < end && start + size > top);
            FloatImage rows = pixels.Rows(tops[0], Math.Min(tops[^1] + size, pixels.Height) - tops[0]);
            int[] topsInRows = Array.ConvertAll(tops, start => start - tops[0]);
            FloatImage[] parts = Array.ConvertAll(Parts(rows), part => mapper.Map(part, topsInRows));
            write(FloatImage.Join(parts).Crop(0, top - tops[0], pixels.Width, end - top), top);
        }
    }

    /// <summary>What the inner model is run on in turn.</summary>
    private FloatImage[] Parts(FloatImage rows) =>
        model.MapsEachChannel
            ? rows.WithoutRepeatedChannels().SplitChannels()
            : [rows.WithChannels(_patches.Shape.ChannelCount)];
}
