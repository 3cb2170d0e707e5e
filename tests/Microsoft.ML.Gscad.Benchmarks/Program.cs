using System.Globalization;
using BenchmarkDotNet.Running;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Benchmarks;

static int Number(string[] arguments, int position, int otherwise) =>
    arguments.Length > position ? int.Parse(arguments[position], CultureInfo.InvariantCulture) : otherwise;

static string[] Families(string[] arguments) =>
    (arguments.ElementAtOrDefault(1) ?? "bars,binary,rectangles").Split(',');

(string Usage, string Purpose, Action<string[]> Run)[] commands =
[
    ("size [RUNS] [FAMILIES]", "the paper's Table 1, by the default method", a =>
        SizeBenchmarks.Table1(GscadMethod.Adaptive, Number(a, 0, 100), Families(a))
    ),
    ("paper-size [RUNS] [FAMILIES]", "the same by the paper's algorithm, with one setting", a =>
        SizeBenchmarks.Table1(GscadMethod.Paper, Number(a, 0, 100), Families(a))
    ),
    ("recovery", "Gaussian atoms, scale, row count and zero pattern", _ => SizeBenchmarks.Recovery()),
    ("vectors FOLDER", "denoising and filling of real vectors beside PCA, and the size from few rows", a =>
        VectorBenchmarks.Run(a[0])
    ),
    ("vector-noise FOLDER SETS", "the denoising table for other sets, such as wine,letter", a =>
        VectorBenchmarks.Denoise(a[0], a[1])
    ),
    ("classify FOLDER [SETS]", "features of tables, spectra and pixels beside the raw columns", a =>
        ClassifierBenchmarks.Run(a[0], a.ElementAtOrDefault(1))
    ),
    ("trainers FOLDER", "those features in ML.NET's trainers, left at their defaults", a =>
        ClassifierBenchmarks.DefaultTrainers(a[0])
    ),
    ("supervised FOLDER [SEEDS]", "the classification and regression trainers beside trees and linear models", a =>
        SupervisedBenchmarks.Tables(a[0], Number(a, 1, 3))
    ),
    ("supervised-large FASHION_FOLDER", "the same on a million rows, sparse text and images", a =>
        SupervisedBenchmarks.Large(a[0])
    ),
    ("penalties FOLDER [SEEDS]", "those trainers with L1, and with no penalty", a =>
        PenaltyAblations.Run(a[0], Number(a, 1, 3))
    ),
    ("anomalies FOLDER", "the anomaly trainer beside RandomizedPca", a => AnomalyBenchmarks.Run(a[0])),
    ("adbench FOLDER", "the anomaly trainer's AUC and false alarms on sets that come split", a =>
        AnomalyBenchmarks.RunSplit(a[0])
    ),
    ("impute FOLDER [SETS]", "imputation of tables beside five nearest neighbours", a =>
        TableBenchmarks.Impute(a[0], a.ElementAtOrDefault(1) ?? TableBenchmarks.ImputationSets)
    ),
    ("unmix FOLDER", "three non-negative atoms against Samson's materials", a => VectorBenchmarks.Unmix(a[0])),
    ("series FOLDER", "denoising an ECG and speech", a => SeriesBenchmarks.Denoise(a[0])),
    ("series-features FOLDER [SEED]", "five UCR sets, with learned and random atoms", a =>
        SeriesBenchmarks.Classify(a[0], Number(a, 1, 1))
    ),
    ("series-growth FOLDER", "time and memory from one million samples to ten", a => SeriesBenchmarks.Growth(a[0])),
    ("real PHOTO FASHION_FOLDER", "the defaults on data with no true size", a => SizeBenchmarks.RealData(a[0], a[1])),
    ("paper FOLDER [DRAWS]", "the paper's Tables 2 and 3, by its algorithm alone", a =>
        ImageBenchmarks.PaperTables(a[0], Number(a, 1, 1))
    ),
    ("denoise FOLDER SIGMAS MODES", "PSNR at noise levels such as 15,25 in modes such as fast,best,blind,cosines", a =>
        ImageBenchmarks.Denoise(a[0], a[1], a[2])
    ),
    ("patches CLASSIC_FOLDER SET12_FOLDER", "GscadDictionary on a patch column, beside the paper and the tool", a =>
        PatchBenchmarks.Run(a[0], a[1])
    ),
    ("patch-job IMAGE", "its time and memory from file to file, beside the tool's", a => PatchBenchmarks.Job(a[0])),
    ("qualities FOLDER", "the time of fast over that of best, by size and noise", a => ImageBenchmarks.Qualities(a[0])),
    ("colour FOLDER", "colour against each channel alone", a => ImageBenchmarks.Colour(a[0])),
    ("camera FOLDER", "real noise: files *_real against *_mean", a => ImageBenchmarks.Camera(a[0])),
    ("drawings PHOTO", "what no options do to clean text, line art and dithering", a => HarmBenchmarks.Drawings(a[0])),
    (
        "photographs PATHS",
        "the same for clean photographs: folders whole, and files cropped",
        HarmBenchmarks.Photographs
    ),
    ("faults FOLDER", "impulses, stripes, counts and stacks: files NAME against NAME-clean.tif", a =>
        HarmBenchmarks.Faults(a[0])
    ),
    ("inpaint IMAGES", "50% and 80% missing", ImageBenchmarks.Inpaint),
    ("features FASHION_FOLDER [validation]", "Fashion-MNIST accuracy", a =>
        FeatureBenchmarks.Run(a[0], validation: a.Length > 1)
    ),
    ("coders IMAGE", "coding speed beside SPAMS and scikit-learn", a => new SpeedBenchmarks(a[0]).Coders()),
    ("jobs IMAGE [GSCAD] [BM3D]", "whole jobs beside SPAMS, the installed tool and a BM3D program", a =>
        new SpeedBenchmarks(a[0]).Jobs(a.ElementAtOrDefault(1), a.ElementAtOrDefault(2))
    ),
    ("growth IMAGE", "two cores against one, and ten times the data", a => new SpeedBenchmarks(a[0]).Growth()),
    (
        "release-images OLD_DLL GRAY_FOLDER [COLOUR_IMAGE] [QUALITY]",
        "denoising's speed and quality beside another build of the library",
        a => new ReleaseBenchmarks(a[0]).Images(a[1], a.ElementAtOrDefault(2), a.ElementAtOrDefault(3))
    ),
    ("release-fit OLD_DLL FOLDER SETS [REPEATS]", "Fit's speed beside that build, on sets such as cardio,orl", a =>
        new ReleaseBenchmarks(a[0]).Fit(a[1], a[2], Number(a, 3, 3))
    ),
    ("fit", "learning 128 planted atoms beside SPAMS, on one core and two", _ => FitBenchmarks.Planted()),
    ("outputs FOLDER SETS", "Denoised and the anomaly score beside the codes alone", a =>
        FitBenchmarks.Outputs(a[0], a[1])
    ),
    ("limits", "memory and cancellation of the largest fits", _ => FitBenchmarks.Limits()),
    ("wide", "coding with 4,096 atoms of length 768", _ => SpeedBenchmarks.Wide()),
    (
        "wide-data FASHION_FOLDER JOBS [SCALE] [OTHER_DLL]",
        "wide, sparse and incomplete rows: denoised,filled,images,counts,text",
        a => new WideBenchmarks(a[0], Number(a, 2, 1), a.ElementAtOrDefault(3)).Run(a[1])
    ),
    ("kernels", "own kernels against the libraries'", _ => BenchmarkRunner.Run<KernelBenchmarks>()),
    ("large COLOUR_IMAGE [MEGAPIXELS]", "the tool's memory, time and seams on a large photograph", a =>
        ScaleBenchmarks.LargeImage(a[0], Number(a, 1, 24))
    ),
    ("stream [MILLIONS]", "rows sorted by atom, sampled and in full", a => ScaleBenchmarks.Stream(Number(a, 0, 20))),
    ("cluster [THOUSANDS]", "one silo against two", a => ScaleBenchmarks.Cluster(Number(a, 0, 800))),
    ("figures DOCS_FOLDER CLEAN NOISY", "redraws the manual's pictures", a => Figures.Draw(a[0], a[1], a[2])),
    (
        $"{LoopbackCluster.SiloCommand} FOLDER PORT GATEWAY PRIMARY",
        "one silo; 'cluster' starts these",
        LoopbackCluster.RunSilo
    ),
    ("patch-pipeline INPUT OUTPUT", "that pipeline, then its peak memory; 'patch-job' starts this", a =>
        PatchBenchmarks.RunPipeline(a[0], a[1])
    ),
    ("tool ARGUMENTS", "the tool, then its peak memory; 'large' and 'patch-job' start this", ScaleBenchmarks.RunTool),
];

foreach ((string usage, _, Action<string[]> run) in commands)
{
    string[] words = usage.Split(' ');
    if (args.FirstOrDefault() == words[0] && args.Length >= words.Count(word => word[0] != '['))
    {
        run(args[1..]);
        return 0;
    }
}

const int UsageWidth = 38;
foreach ((string usage, string purpose, _) in commands)
    Console.WriteLine(usage.PadRight(UsageWidth) + purpose);
return args.Length == 0 ? 0 : 2;
