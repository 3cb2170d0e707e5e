using Microsoft.ML.Gscad.Cli;

namespace Microsoft.ML.Gscad.Testing;

internal static class ImageFiles
{
    public static ImagePage FirstPage(string path)
    {
        using var file = new ImageReader(path);
        return file.Read(0).AsDisplayed();
    }
}
