using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>How the vectors of an image's patches become one vector: first the cells of a grid, and then the whole image.</summary>
/// <param name="Pooling">The statistics.</param>
/// <param name="GridSize">The cells across and down.</param>
internal sealed record PoolingPlan(PatchPooling Pooling, int GridSize)
{
    public const int LargestGrid = 16;

    /// <summary>The logarithms turn linear below this fraction of a slot's typical mean, where a few patches decide them.</summary>
    private const double FloorFraction = 0.02;

    public bool PoolsWholeImage { get; init; }

    /// <summary>How much of its difference from the whole image a cell keeps.</summary>
    public float CellWeight { get; init; } = 1;

    /// <summary>A cell's means are divided by this before their roots are taken.</summary>
    public double Unit { get; init; } = 1;

    public double MeanFloor { get; init; } = 1;

    public double SquareFloor { get; init; } = 1;

    public int CellCount => GridSize * GridSize;

    /// <summary>The features that each slot of a patch's vector gives.</summary>
    public int FeaturesPerSlot => RegionNames.Count() * Signs.Length;

    private string[] Signs => Pooling == PatchPooling.BySign ? ["+", "-"] : [""];

    private IEnumerable<string> RegionNames
    {
        get
        {
            IEnumerable<string> cells = Enumerable
                .Range(0, CellCount)
                .Select(cell => $"Row{cell / GridSize}.Column{cell % GridSize}");
            string[] whole = Pooling == PatchPooling.BySign ? ["Whole", "Whole.Mean", "Whole.MeanSquare"] : ["Whole"];
            return PoolsWholeImage ? cells.Concat(whole) : cells;
        }
    }

    /// <param name="pooling">The statistics.</param>
    /// <param name="gridSize">The user's grid, which is then the only regions. Null suits them to the images.</param>
    /// <param name="alignment">Of the training images.</param>
    public static PoolingPlan For(PatchPooling pooling, int? gridSize, ImageAlignment alignment) =>
        gridSize is int given
            ? new(pooling, given)
            : new(pooling, alignment.GridSize) { PoolsWholeImage = true, CellWeight = alignment.CellWeight };

    public static PoolingPlan Read(RecordReader reader)
    {
        var plan = new PoolingPlan(reader.ReadEnum<PatchPooling>(), GridSize: reader.Read<int>())
        {
            PoolsWholeImage = reader.ReadFlag(),
            CellWeight = reader.Read<float>(),
            Unit = reader.Read<double>(),
            MeanFloor = reader.Read<double>(),
            SquareFloor = reader.Read<double>(),
        };
        Require.Between(plan.GridSize, 1, LargestGrid);
        Require.Between(plan.CellWeight, 0, 1);
        Require.Above(plan.Unit, 0);
        Require.Above(plan.MeanFloor, 0);
        Require.Above(plan.SquareFloor, 0);
        return plan;
    }

    public void Write(RecordWriter writer) =>
        writer
            .Write(Pooling)
            .Write(GridSize)
            .Write(PoolsWholeImage)
            .Write(CellWeight)
            .Write(Unit)
            .Write(MeanFloor)
            .Write(SquareFloor);

    public PoolingPlan WithFloors(TypicalValues typical) =>
        this with
        {
            MeanFloor = FloorFraction * typical.Mean,
            SquareFloor = FloorFraction * typical.MeanSquare,
        };

    /// <summary>Which of the grid's rows or columns a patch belongs to, by its place among those along that side.</summary>
    public int PartOf(int place, int places) => (int)((long)place * GridSize / places);

    /// <summary>The side that gives every cell a patch of its own.</summary>
    public int SmallestSide(int patchSize, int stride) => patchSize + (GridSize - 1) * stride;

    public RegionPool CreatePool(int slotCount) =>
        Pooling == PatchPooling.BySign ? new SignedPool(this, slotCount) : new PlainPool(this, slotCount);

    public IEnumerable<string> FeatureNames(IEnumerable<string> slotNames) =>
        from region in RegionNames
        from sign in Signs
        from slot in slotNames
        select $"{region}.{slot}{sign}";
}
