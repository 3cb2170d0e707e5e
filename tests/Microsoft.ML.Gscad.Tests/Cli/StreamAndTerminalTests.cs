using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Tests;

public class StreamAndTerminalTests : CsvFixture
{
    [UnixFact]
    public void APipeIsRefusedInOneLineWithoutWaiting()
    {
        using (var maker = System.Diagnostics.Process.Start("mkfifo", [Folder["pipe"]]))
            maker.WaitForExit();
        File.CreateSymbolicLink(Folder["link"], Folder["pipe"]);

        Assert.All<string[]>(
            [
                ["inspect", Folder["pipe"]],
                ["denoise", Folder["link"], "out.csv"],
                ["fill", Folder["link"], "out.csv"],
            ],
            command =>
            {
                Assert.Equal(1, Run(command));
                Assert.Contains("a pipe", Assert.Single(Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
            }
        );
    }

    [Fact]
    public void ADashIsNotTakenForAFileName() => Fails("standard streams", "fill", PutText(Text(Grid())), "-");

    [Fact]
    public void ControlCharactersInAModelAreEscaped()
    {
        var ml = new MLContext();
        IDataView data = ml.Load(BarSignals, 100);
        ml.Model.Save(BarModel.WithOutput(GscadOutput.SparseCodes, "\e[2JY"), data.Schema, Folder["model.zip"]);

        Succeeds("inspect", "model.zip");

        Assert.Contains(@"'\u001B[2JY'", Output);
    }

    [Fact]
    public void AKilledWritersTemporaryFileIsRemovedButNotALiveOnes()
    {
        string leftover = null;
        AtomicFile.Write(Folder["out.bin"], stream =>
        {
            leftover = ((FileStream)stream).Name;
            AtomicFile.CheckWritable(Folder["out.bin"]);
            Assert.True(File.Exists(leftover));
        });
        File.WriteAllText(leftover, "half");

        AtomicFile.CheckWritable(Folder["out.bin"]);

        Assert.Equal([Folder["out.bin"]], Directory.GetFiles(Folder.Root));
    }
}
