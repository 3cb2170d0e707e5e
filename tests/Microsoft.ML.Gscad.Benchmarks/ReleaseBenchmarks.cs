using System.Reflection;
using System.Runtime.Loader;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>This build beside another one of Microsoft.ML.Gscad.dll, in one warm process. The two take turns on each input.</summary>
internal sealed class ReleaseBenchmarks(string otherPath)
{
    private const double Sigma = 25;

    private readonly Assembly[] _builds =
    [
        new AssemblyLoadContext("other").LoadFromAssemblyPath(Path.GetFullPath(otherPath)),
        typeof(GscadImages).Assembly,
    ];

    public void Images(string grayFolder, string? colourPath, string? onlyQuality)
    {
        List<(string Name, FloatImage[] Images)> sets =
        [
            (Path.GetFileName(grayFolder), [.. ReadFolder(grayFolder).Select(entry => entry.Image)]),
        ];
        if (colourPath is not null)
            sets.Add((Path.GetFileName(colourPath), [ReadImage(colourPath)]));

        DenoisingQuality[] qualities = onlyQuality is null
            ? Enum.GetValues<DenoisingQuality>()
            : [Enum.Parse<DenoisingQuality>(onlyQuality, ignoreCase: true)];
        Header($"σ = {Sigma}", "quality", "other, s", "this, s", "speed-up", "other, dB", "this, dB");
        foreach ((string name, FloatImage[] images) in sets)
        {
            foreach (DenoisingQuality quality in qualities)
            {
                FloatImage warmUp = images[0].Crop(0, 0, 96, 96);
                Array.ForEach(_builds, build => Denoise(build, warmUp, quality));
                (double Psnr, double Seconds)[][] runs = Array.ConvertAll(images, image => BestTurns(image, quality));
                double Seconds(int build) => runs.Sum(run => run[build].Seconds);
                string Psnr(int build) => $"{runs.Average(run => run[build].Psnr):F3}";
                Row(
                    name,
                    quality,
                    $"{Seconds(0):F1}",
                    $"{Seconds(1):F1}",
                    $"{Seconds(0) / Seconds(1):F2}",
                    Psnr(0),
                    Psnr(1)
                );
            }
        }
    }

    /// <summary>A short fit needs many repeats before the runtime has compiled all of it well.</summary>
    public void Fit(string folder, string names, int repeats)
    {
        Header("set", "other, s", "this, s", "speed-up");
        foreach (string name in names.Split(','))
        {
            VectorSet set = VectorSet.Read(folder, name);
            double[] seconds = BestOf(repeats, () => Fit(_builds[0], set), () => Fit(_builds[1], set));
            Row(name, $"{seconds[0]:F2}", $"{seconds[1]:F2}", $"{seconds[0] / seconds[1]:F2}");
        }
    }

    /// <summary>Each build's best of three turns: whichever goes first also grows the heap and warms the shared libraries.</summary>
    private (double Psnr, double Seconds)[] BestTurns(FloatImage image, DenoisingQuality quality)
    {
        double[] psnrs = new double[_builds.Length];
        double Turn(int build)
        {
            (psnrs[build], double seconds) = Denoise(_builds[build], image, quality);
            return seconds;
        }

        double[] best = BestOf(3, () => Turn(0), () => Turn(1));
        return [.. psnrs.Zip(best)];
    }

    private static Type TypeIn(Assembly build, Type ours) => build.GetType(ours.FullName!, throwOnError: true)!;

    private static IReadOnlyList<float[]> ChannelsOf(object image) =>
        (IReadOnlyList<float[]>)
            image
                .GetType()
                .GetProperty(nameof(FloatImage.Channels), BindingFlags.Instance | BindingFlags.NonPublic)!
                .GetValue(image)!;

    private static (double Psnr, double Seconds) Denoise(Assembly build, FloatImage clean, DenoisingQuality quality)
    {
        object noisy = Activator.CreateInstance(
            TypeIn(build, typeof(FloatImage)),
            clean.Width,
            clean.Height,
            clean.ChannelCount
        )!;
        foreach ((float[] from, float[] to) in clean.WithNoise(Sigma).Channels.Zip(ChannelsOf(noisy)))
            from.CopyTo(to, 0);

        dynamic options = Activator.CreateInstance(TypeIn(build, typeof(ImageDenoisingOptions)))!;
        options.NoiseStandardDeviation = Sigma;
        options.Quality = (dynamic)Enum.ToObject(TypeIn(build, typeof(DenoisingQuality)), quality);
        MethodInfo denoise = TypeIn(build, typeof(GscadImages)).GetMethod(nameof(GscadImages.Denoise))!;
        (dynamic result, double seconds) = Timed(() => denoise.Invoke(null, [noisy, options])!);
        IReadOnlyList<float[]> channels = ChannelsOf((object)result.Image);
        return (clean.With([.. channels.SelectMany(channel => channel)]).Psnr(clean), seconds);
    }

    private static double Fit(Assembly build, VectorSet set)
    {
        var ml = new MLContext(seed: 1);
        Type[] parameters = [typeof(TransformsCatalog), typeof(string), typeof(string), typeof(int?)];
        MethodInfo create = TypeIn(build, typeof(GscadCatalog))
            .GetMethod(nameof(GscadCatalog.GscadDictionary), parameters)!;
        var estimator = (IEstimator<ITransformer>)create.Invoke(null, [ml.Transforms, "Y", "X", null])!;
        IDataView data = ml.Load(set.Values, set.Length);
        return Timed(() => estimator.Fit(data)).Seconds;
    }
}
