using System.Globalization;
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
    ("vectors FOLDER", "denoising and imputation of real vectors beside PCA, and the size from few rows", a =>
        VectorBenchmarks.Run(a[0])
    ),
    ("components FOLDER", "the components of mixtures, with the GSCAD penalty, with L1 and with none", a =>
        ComponentBenchmarks.Run(a[0])
    ),
    ("motifs FOLDER", "the motifs of series, told their length and told nothing, and without the penalty", a =>
        MotifBenchmarks.Run(a[0])
    ),
    ("motifs-large THOUSANDS", "their time and memory on a made-up series", a =>
        MotifBenchmarks.Large(Number(a, 0, 0))
    ),
    ("components-large KIND THOUSANDS", "their time and memory on made-up spectra or text", a =>
        ComponentBenchmarks.Large(a[0], Number(a, 1, 0))
    ),
    ("classify FOLDER [SETS]", "features of tables, spectra and pixels beside the raw columns", a =>
        ClassifierBenchmarks.Run(a[0], a.ElementAtOrDefault(1))
    ),
    ("stored-rows FOLDER", "how many training rows can be read back from a model", a => StoredRowBenchmarks.Run(a[0])),
    ("supervised FOLDER [SEEDS]", "the classification and regression trainers beside trees and linear models", a =>
        SupervisedBenchmarks.Tables(a[0], Number(a, 1, 3))
    ),
    ("supervised-large [FASHION_FOLDER]", "the same on a million rows, sparse text and images", a =>
        SupervisedBenchmarks.Large(a.FirstOrDefault())
    ),
    ("penalties FOLDER [SEEDS]", "those trainers with L1, and with no penalty", a =>
        PenaltyAblations.Run(a[0], Number(a, 1, 3))
    ),
    ("adbench FOLDER", "the anomaly trainer's AUC and false alarms on sets that come split", a =>
        AnomalyBenchmarks.RunSplit(a[0])
    ),
    ("impute FOLDER [SETS]", "imputation of tables beside five nearest neighbours", a =>
        TableBenchmarks.Impute(a[0], a.ElementAtOrDefault(1) ?? TableBenchmarks.ImputationSets)
    ),
    ("series FOLDER", "denoising an ECG and speech", a => SeriesBenchmarks.Denoise(a[0])),
    ("series-features FOLDER [SEED]", "five UCR sets, with learned and random atoms", a =>
        SeriesBenchmarks.Classify(a[0], Number(a, 1, 1))
    ),
    ("ucr FOLDER", "the accuracy of series features on sets that come split", a =>
        SeriesBenchmarks.ClassifySplit(a[0])
    ),
    ("series-growth FOLDER", "time and memory from one million samples to ten", a => SeriesBenchmarks.Growth(a[0])),
    ("denoise FOLDER SIGMAS MODES", "PSNR at noise levels such as 15,25 in modes such as fast,best,blind,cosines", a =>
        ImageBenchmarks.Denoise(a[0], a[1], a[2])
    ),
    ("patches CLASSIC_FOLDER SET12_FOLDER", "GscadDictionary on a patch column, beside the paper and the tool", a =>
        PatchBenchmarks.Run(a[0], a[1])
    ),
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
    ("deblur TRAINING_FOLDER TEST_FOLDER", "imputing joined patches, beside ridge regression", a =>
        DeblurringBenchmarks.Run(a[0], a[1])
    ),
    ("inpaint IMAGES", "50% and 80% missing", ImageBenchmarks.Inpaint),
    ("features FASHION_FOLDER [validation]", "Fashion-MNIST accuracy", a =>
        FeatureBenchmarks.Run(a[0], validation: a.Length > 1)
    ),
    ("textures FOLDER [SEED]", "features of textures, with learned, sampled and random atoms", a =>
        TextureBenchmarks.Run(a[0], Number(a, 1, 1))
    ),
    ("coders IMAGE", "coding speed beside SPAMS and scikit-learn", a => new SpeedBenchmarks(a[0]).Coders()),
    ("patch-cost IMAGE", "time and memory of the paper's pipeline, beside the tool", a => PatchBenchmarks.Cost(a[0])),
    ("approximation SET12 VECTORS FASHION [ATOMS_FOLDER]", "dictionaries of a given size beside SPAMS's", a =>
        ApproximationBenchmarks.BesideSpams(RowSplit.All(a[0], a[1], a[2]), a.ElementAtOrDefault(3))
    ),
    ("batches SET12 VECTORS FASHION", "a model that is continued in twenty batches beside one fit", a =>
        ApproximationBenchmarks.Batches(RowSplit.All(a[0], a[1], a[2]))
    ),
    ("fit", "learning 128 planted atoms beside SPAMS, on one core and two", _ => FitBenchmarks.Planted()),
    ("limits", "memory and cancellation of the largest fits", _ => FitBenchmarks.Limits()),
    (
        "wide-data FASHION_FOLDER JOBS [SCALE] [OTHER_DLL]",
        "wide, sparse and incomplete rows: denoised,filled,images,counts,text",
        a => new WideBenchmarks(a[0], Number(a, 2, 1), a.ElementAtOrDefault(3)).Run(a[1])
    ),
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
    ("tool ARGUMENTS", "the tool, then its peak memory; 'large' starts this", ScaleBenchmarks.RunTool),
    ("patch-pipeline IN OUT [views]", "the paper's pipeline, then its peak memory; 'patch-cost' starts this", a =>
        PatchBenchmarks.RunPipeline(a[0], a[1], usesViews: a.Length > 2)
    ),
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
