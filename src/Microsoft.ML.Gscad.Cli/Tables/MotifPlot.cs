using Microsoft.ML.Gscad.Storage;
using ScottPlot;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The picture of <c>gscad motifs</c>: the series coloured by motif, and under it each motif over its aligned occurrences.</summary>
internal static class MotifPlot
{
    private const int Width = 1200;
    private const int PanelHeight = 240;
    private const int MotifsInARow = 3;
    private const int MostMotifs = 9;
    private const int MostOverlaid = 40;

    /// <summary>Single occurrences cannot be told apart in more rows than this.</summary>
    private const int MostRows = 20_000;

    private static readonly ScottPlot.Palettes.Category10 Palette = new();

    public static void Save(string path, CsvTable table, CsvColumn column, IReadOnlyList<GscadOccurrence> occurrences)
    {
        IGrouping<int, GscadOccurrence>[] motifs =
        [
            .. occurrences.GroupBy(place => place.Motif).OrderBy(motif => motif.Key).Take(MostMotifs),
        ];
        int rowCount = 1 + (motifs.Length + MotifsInARow - 1) / MotifsInARow;
        var figure = new Multiplot();
        figure.AddPlots(1 + motifs.Length);
        var grid = new ScottPlot.MultiplotLayouts.CustomGrid();
        grid.Set(figure.GetPlot(0), new GridCell(0, 0, rowCount, 1));
        DrawSeries(figure.GetPlot(0), table, column, occurrences);

        Dictionary<long, double> values = ValuesIn(table, column, motifs.SelectMany(motif => motif.Take(MostOverlaid)));
        foreach ((int index, IGrouping<int, GscadOccurrence> motif) in motifs.Index())
        {
            Plot plot = figure.GetPlot(1 + index);
            grid.Set(plot, new GridCell(1 + index / MotifsInARow, index % MotifsInARow, rowCount, MotifsInARow));
            DrawMotif(plot, motif, values);
        }

        figure.Layout = grid;
        using Image picture = figure.Render(Width, PanelHeight * rowCount);
        AtomicFile.Write(path, picture.GetImageBytes(ScottPlot.ImageFormat.Png));
    }

    private static void DrawSeries(
        Plot plot,
        CsvTable table,
        CsvColumn column,
        IReadOnlyList<GscadOccurrence> occurrences
    )
    {
        Coordinates[] points =
        [
            .. table.Rows().Take(MostRows).Select((row, number) => new Coordinates(number + 1, column.ValueIn(row))),
        ];
        Draw(plot, points, Colors.DarkGray);
        foreach (GscadOccurrence place in occurrences.Where(place => place.End < points.Length))
            Draw(plot, points[(int)place.Start..((int)place.End + 1)], Palette.GetColor(place.Motif));
        plot.Title(table.RowCount > MostRows ? $"{column.Name}, the first {MostRows} rows" : column.Name);
        plot.Axes.Title.Label.SetBestFont();
        plot.XLabel("row");
        plot.Axes.Margins(horizontal: 0);
    }

    /// <summary>The level of each occurrence is removed, as in the search.</summary>
    private static void DrawMotif(Plot plot, IGrouping<int, GscadOccurrence> motif, Dictionary<long, double> values)
    {
        Coordinates[] Aligned(GscadOccurrence place)
        {
            Coordinates[] points =
            [
                .. RowsOf(place)
                    .Select(row => new Coordinates(row - place.Start + 1, values[row]))
                    .Where(point => double.IsFinite(point.Y)),
            ];
            double level = points.Select(point => point.Y).DefaultIfEmpty(0).Average();
            return Array.ConvertAll(points, point => new Coordinates(point.X, point.Y - level));
        }

        Coordinates[][] curves = [.. motif.Take(MostOverlaid).Select(Aligned)];
        foreach (Coordinates[] curve in curves)
            Draw(plot, curve, Colors.Gray.WithAlpha(0.3));
        IEnumerable<Coordinates> mean = curves
            .SelectMany(curve => curve)
            .GroupBy(point => point.X, point => point.Y)
            .OrderBy(step => step.Key)
            .Select(step => new Coordinates(step.Key, step.Average()));
        Draw(plot, mean, Palette.GetColor(motif.Key), width: 3);
        plot.Title($"Motif {motif.Key + 1}: {motif.Count()} occurrences");
    }

    private static Dictionary<long, double> ValuesIn(
        CsvTable table,
        CsvColumn column,
        IEnumerable<GscadOccurrence> places
    )
    {
        HashSet<long> wanted = [.. places.SelectMany(RowsOf)];
        Dictionary<long, double> values = [];
        long number = 0;
        foreach (CsvRecord row in table.Rows().TakeWhile(_ => values.Count < wanted.Count))
        {
            if (wanted.Contains(number))
                values[number] = column.ValueIn(row);
            number++;
        }

        return values;
    }

    private static IEnumerable<long> RowsOf(GscadOccurrence place) =>
        Enumerable.Range(0, (int)(place.End - place.Start + 1)).Select(step => place.Start + step);

    private static void Draw(Plot plot, IEnumerable<Coordinates> points, Color colour, float width = 1) =>
        plot.Add.ScatterLine(points.Where(point => double.IsFinite(point.Y)).ToArray(), colour).LineWidth = width;
}
