using System.IO.Compression;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Zalando Research's Fashion-MNIST, in its gzipped IDX files.</summary>
internal static class FashionMnist
{
    /// <param name="folder">Holds the four files.</param>
    /// <param name="part">"train" or "t10k".</param>
    public static VectorRow[] Read(string folder, string part)
    {
        byte[] pixels = Unzip(Path.Combine(folder, $"{part}-images-idx3-ubyte.gz"))[16..],
            labels = Unzip(Path.Combine(folder, $"{part}-labels-idx1-ubyte.gz"))[8..];
        return
        [
            .. pixels
                .Chunk(28 * 28)
                .Zip(labels, (image, label) =>
                    new VectorRow { X = Array.ConvertAll(image, pixel => pixel / 255f), Label = label }
                ),
        ];
    }

    private static byte[] Unzip(string path)
    {
        using var file = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return bytes.ToArray();
    }
}
