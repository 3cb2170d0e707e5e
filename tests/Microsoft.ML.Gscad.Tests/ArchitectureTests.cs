using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Public types share one namespace, so the layers are read from the source folders.</summary>
[Trait("Category", "Quick")]
public partial class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Numerics",
        "Storage",
        "Coding",
        "Learning",
        "Rows",
        "Tables",
        "Components",
        "Anomalies",
        "Supervised",
        "Imaging",
        "Series",
        "Drawing",
        "Transforms",
    ];

    private static string Core
    {
        get
        {
            var folder = new DirectoryInfo(AppContext.BaseDirectory);
            while (!File.Exists(Path.Combine(folder.FullName, "Microsoft.ML.Gscad.sln")))
                folder = folder.Parent;
            return Path.Combine(folder.FullName, "src", "Microsoft.ML.Gscad");
        }
    }

    [Fact]
    public void EachFolderUsesOnlyThoseAboveIt()
    {
        Assert.Equal(
            Layers.Order(),
            Directory.GetDirectories(Core).Select(Path.GetFileName).Except(["bin", "obj"]).Order()
        );
        foreach ((int depth, string layer) in Layers.Index())
        {
            HashSet<string> later =
            [
                .. Layers[(depth + 1)..]
                    .SelectMany(name =>
                        Sources(name)
                            .SelectMany(source =>
                                Declaration().Matches(source.Code).Select(match => match.Groups[1].Value)
                            )
                    ),
            ];
            Assert.All(Sources(layer), source =>
                Assert.DoesNotContain(Layers[(depth + 1)..], name => source.Code.Contains($"Gscad.{name}"))
            );
            Assert.True(later.Count > 10 || layer == "Transforms");
            Assert.All(Sources(layer), source =>
                Assert.Empty(
                    Word()
                        .Matches(source.Code)
                        .Select(match => match.Value)
                        .Where(later.Contains)
                        .Select(name => $"{name} in {source.Path}")
                )
            );
        }
    }

    [Fact]
    public void NoTaskUsesAnotherTasksRecipe()
    {
        (string Path, string Code)[] sources = [.. Layers[..^1].SelectMany(Sources)];
        string[] recipes =
        [
            .. sources
                .Select(source => Path.GetFileNameWithoutExtension(source.Path))
                .Where(name => name.EndsWith("Recipe", StringComparison.Ordinal)),
        ];

        Assert.InRange(recipes.Length, 10, int.MaxValue);
        Assert.All(recipes, recipe =>
        {
            // A task's own entry point, such as GscadSeries, may call it.
            IEnumerable<string> users = sources
                .Where(source => Regex.IsMatch(source.Code, $@"\b{recipe}\b"))
                .Select(source => Path.GetFileNameWithoutExtension(source.Path));
            Assert.Equal([recipe], users.Where(user => !user.StartsWith("Gscad", StringComparison.Ordinal)));
        });
    }

    [Fact]
    public void NoStageAsksForARulesType() =>
        Assert.DoesNotContain(Layers.SelectMany(Sources), source =>
            Regex.IsMatch(source.Code, @"\b(is|as) (not )?\w+Rule\b")
        );

    [Fact]
    public void NothingAboveTransformsKnowsMLNet()
    {
        HashSet<string> mlNet =
        [
            .. new[] { typeof(MLContext), typeof(IDataView), typeof(ITransformer) }
                .SelectMany(type => type.Assembly.GetExportedTypes())
                .Where(type => type.Namespace == "Microsoft.ML" && !type.IsNested)
                .Select(type => type.Name.Split('`')[0]),
        ];
        Assert.Contains(nameof(IDataView), mlNet);
        Assert.All(Layers[..^1].SelectMany(Sources), source =>
        {
            Assert.DoesNotMatch(
                @"\bML\.(?!Gscad)|\b(Data|Runtime)\.[A-Z](?!ompiler|nterop|ntrinsics|xception)",
                source.Code
            );
            Assert.DoesNotContain(Word().Matches(source.Code), match => mlNet.Contains(match.Value));
        });
    }

    [Fact]
    public void TheCoreNeedsNoClusterAndNoImageCodec() =>
        Assert.DoesNotContain(typeof(SparseDictionary).Assembly.GetReferencedAssemblies(), reference =>
            Regex.IsMatch(reference.Name, "Orleans|Skia|Vips|Stb|ImageAnalytics")
        );

    private static IEnumerable<(string Path, string Code)> Sources(string layer) =>
        Directory
            .GetFiles(Path.Combine(Core, layer), "*.cs", SearchOption.AllDirectories)
            .Select(path => (path, CommentOrString().Replace(File.ReadAllText(path), "")));

    [GeneratedRegex(
        @"^(?:public|internal) [\w ]*?(?:class|struct|interface|enum|record(?! struct)) (\w+)",
        RegexOptions.Multiline
    )]
    private static partial Regex Declaration();

    [GeneratedRegex(@"\b[A-Z]\w+")]
    private static partial Regex Word();

    [GeneratedRegex("//.*|\"[^\"\n]*\"")]
    private static partial Regex CommentOrString();
}
