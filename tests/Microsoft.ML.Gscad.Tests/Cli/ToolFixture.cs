using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Runs the tool in this process, on files in a folder of the test's own. Files are made and checked with libvips directly.</summary>
public abstract class ToolFixture : IDisposable
{
    private protected TemporaryFolder Folder { get; } = new();

    private protected string Output { get; private set; }

    private protected string Errors { get; private set; }

    private protected CancellationTokenSource Cancellation { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        Cancellation.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static Image ToVips(FloatImage image, Enums.BandFormat format = Enums.BandFormat.Uchar)
    {
        Image[] bands =
        [
            .. image.Channels.Select(channel =>
                Image.NewFromMemoryCopy<float>(channel, image.Width, image.Height, 1, Enums.BandFormat.Float)
            ),
        ];
        Image joined = bands.Length == 1 ? bands[0] : bands[0].Bandjoin(bands[1..]);
        return (format == Enums.BandFormat.Float ? joined : joined.Rint())
            .Cast(format)
            .Copy(
                interpretation: (bands.Length > 1, format == Enums.BandFormat.Ushort) switch
                {
                    (true, true) => Enums.Interpretation.Rgb16,
                    (true, false) => Enums.Interpretation.Srgb,
                    (false, true) => Enums.Interpretation.Grey16,
                    _ => Enums.Interpretation.Bw,
                }
            );
    }

    private protected static float[] Samples(Image image) => image.Cast(Enums.BandFormat.Float).WriteToMemory<float>();

    private protected Image Open(string name, string options = "") =>
        Image.NewFromBuffer(File.ReadAllBytes(Folder[name]), options);

    private protected string Put(string name, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Folder[name]));
        File.WriteAllBytes(Folder[name], content);
        return name;
    }

    private protected string PutNoisy(string name = "in.png") =>
        Put(name, ToVips(Photo(48).WithNoise(15)).PngsaveBuffer());

    /// <summary>An argument that has an extension, or ends in a slash, is a path in the folder.</summary>
    private protected int Run(params string[] arguments)
    {
        using StringWriter output = new(),
            errors = new();
        string[] resolved =
        [
            .. arguments.Select(argument =>
                argument.EndsWith('/') || (Path.GetExtension(argument).Any(char.IsLetter) && argument[0] != '-')
                    ? Folder[argument]
                    : argument
            ),
        ];
        int code = GscadTool.Run(resolved, new Terminal(output, errors, ShowsProgress: false, Cancellation.Token));
        (Output, Errors) = (output.ToString(), errors.ToString());
        return code;
    }

    private protected void Succeeds(params string[] arguments) => Assert.True(Run(arguments) == 0, Errors);

    /// <summary>One line that names the cause, before any work, and no file touched.</summary>
    private protected void Fails(string cause, params string[] arguments)
    {
        string[] Snapshot() =>
            [
                .. Directory
                    .GetFiles(Folder.Root, "*", SearchOption.AllDirectories)
                    .Order()
                    .Select(path => path + Convert.ToBase64String(File.ReadAllBytes(path))),
            ];
        string[] before = Snapshot();
        Assert.NotEqual(0, Run(arguments));
        Assert.Contains(cause, Assert.Single(Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        Assert.DoesNotContain("noise:", Output);
        Assert.Equal(before, Snapshot());
    }
}
