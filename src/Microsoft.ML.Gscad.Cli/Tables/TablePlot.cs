using Microsoft.ML.Gscad.Storage;
using ScottPlot;
using ScottPlot.Plottables;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The picture for <c>--plot</c>: a few panels, each with the input in gray and the result in colour.</summary>
internal sealed class TablePlot
{
    private const int MostPanels = 6;
    private const int MostEventPanels = 9;
    private const int Width = 1200;
    private const int PanelHeight = 240;
    private const int MarkerSize = 4;

    /// <summary>The room above the data, as a fraction of their height.</summary>
    private const double LegendRoom = 0.25;

    /// <summary>A row with this many columns is likely a spectrum, and is drawn as a curve.</summary>
    private const int ColumnsOfACurve = 32;

    private static readonly PixelPadding Margins = new(left: 90, right: 20, bottom: 50, top: 35);

    private readonly Dictionary<long, Panel> _panels;
    private readonly bool _hasPanelPerRow;

    private TablePlot(
        IEnumerable<(long Key, Panel Panel)> panels,
        bool hasPanelPerRow = false,
        int mostPanels = MostPanels
    )
    {
        _panels = panels.Take(mostPanels).ToDictionary();
        _hasPanelPerRow = hasPanelPerRow;
    }

    public int PanelCount => _panels.Count;

    public static TablePlot OfValues(CsvColumn[] columns, long rowCount, bool isSeries, bool denoises)
    {
        string result = denoises ? "denoised" : "imputed";
        if (!isSeries && denoises && columns.Length >= ColumnsOfACurve)
        {
            IEnumerable<long> rows = Enumerable
                .Range(0, MostPanels)
                .Select(panel => panel * rowCount / MostPanels)
                .Distinct();
            return new(
                rows.Select(row =>
                    (row, new Panel($"Row {row + 1}", columns.Length, result) { JoinsInput = true, JoinsResult = true })
                ),
                hasPanelPerRow: true
            );
        }

        return new(
            columns
                .Index()
                .OrderBy(column => !denoises && column.Item.MissingCount == 0)
                .Select(column =>
                    (
                        (long)column.Index,
                        new Panel(column.Item.Name, rowCount, result)
                        {
                            JoinsInput = isSeries,
                            JoinsResult = isSeries && denoises,
                        }
                    )
                )
        );
    }

    /// <summary>The scores are slot 0, and the columns follow.</summary>
    public static TablePlot OfScores(CsvColumn[] columns, long rowCount, bool isSeries)
    {
        Panel Flagged(string title, string result) =>
            new(title, rowCount, result) { JoinsInput = isSeries, Colour = Colors.Crimson };
        IEnumerable<Panel> panels = columns
            .Select(column => Flagged(column.Name, "flagged because of this column"))
            .Prepend(Flagged("Anomaly score", "flagged") with { InputName = "score" });
        return new(panels.Select((panel, slot) => ((long)slot, panel)));
    }

    /// <summary>These panels, and then one for each channel, in which some runs of rows are shaded.</summary>
    public TablePlot WithChannels(
        CsvColumn[] columns,
        long rowCount,
        bool joinsPoints,
        Func<CsvColumn, (long Start, long End)[]> shadedOf
    )
    {
        IEnumerable<Panel> added = columns.Select(column => new Panel(column.Name, rowCount, ResultName: "")
        {
            JoinsInput = joinsPoints,
            Shaded = shadedOf(column),
        });
        return new(
            _panels.Values.Concat(added).Select((panel, slot) => ((long)slot, panel)),
            mostPanels: MostEventPanels
        );
    }

    /// <summary>NaN is left out of either curve.</summary>
    public void Add(long row, int slot, double input, double result)
    {
        (long key, long position) = _hasPanelPerRow ? (row, (long)slot) : (slot, row);
        if (!_panels.TryGetValue(key, out Panel? panel))
            return;
        panel.Input.Add(position, input);
        panel.Result.Add(position, result);
    }

    /// <summary>Whether this machine has a font to write the titles and the axes with.</summary>
    public static bool CanDrawText => SkiaSharp.SKTypeface.Default.GlyphCount > 0;

    public void Save(string path)
    {
        var figure = new Multiplot();
        figure.AddPlots(_panels.Count);
        foreach ((int index, Panel panel) in _panels.Values.Index())
        {
            Plot plot = figure.GetPlot(index);
            Shade(plot, panel);
            Draw(plot, panel.Input, panel.InputName, Colors.DarkGray, panel.JoinsInput);
            Draw(plot, panel.Result, panel.ResultName, panel.Colour, panel.JoinsResult);
            plot.Title(panel.Title);
            plot.Axes.Title.Label.SetBestFont();
            plot.XLabel(_hasPanelPerRow ? "column" : "row");
            plot.Axes.SetLimitsX(0, panel.Length + 1);
            plot.Axes.AutoScaleY();
            AxisLimits limits = plot.Axes.GetLimits();
            plot.Axes.SetLimitsY(limits.Bottom, limits.Top + LegendRoom * limits.VerticalSpan);
            plot.ShowLegend(Alignment.UpperRight, ScottPlot.Orientation.Horizontal);
            plot.Layout.Fixed(Margins);
        }

        using Image picture = figure.Render(Width, PanelHeight * _panels.Count);
        AtomicFile.Write(path, picture.GetImageBytes(ScottPlot.ImageFormat.Png));
    }

    /// <summary>Even a single row is shaded a few pixels wide.</summary>
    private static void Shade(Plot plot, Panel panel)
    {
        double margin = Math.Max(0.5, 2.0 * panel.Length / Width);
        foreach ((long start, long end) in panel.Shaded.Take(Width))
            plot
                .Add.HorizontalSpan(start + 1 - margin, end + 1 + margin, Colors.Crimson.WithAlpha(0.3))
                .LineStyle.Width = 0;
    }

    private static void Draw(Plot plot, PlotTrace trace, string name, Color colour, bool joinsPoints)
    {
        if (trace.Points is not [_, ..] points)
            return;
        Scatter curve = plot.Add.Scatter(points, colour);
        curve.LegendText = name;
        curve.LineWidth = joinsPoints ? 1 : 0;
        curve.MarkerSize = joinsPoints ? 0 : MarkerSize;
    }

    private sealed record Panel(string Title, long Length, string ResultName)
    {
        public PlotTrace Input { get; } = new(Length);

        public PlotTrace Result { get; } = new(Length);

        public string InputName { get; init; } = "input";

        public Color Colour { get; init; } = Colors.RoyalBlue;

        public (long Start, long End)[] Shaded { get; init; } = [];

        public bool JoinsInput { get; init; }

        public bool JoinsResult { get; init; }
    }
}
