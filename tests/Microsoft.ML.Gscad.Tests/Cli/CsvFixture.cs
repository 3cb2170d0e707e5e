using System.Globalization;
using System.Text;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>A made-up table for the CSV commands, as a grid of cells with its header first.</summary>
public abstract class CsvFixture : ToolFixture
{
    private protected const int RowCount = 200;

    /// <summary>Four measurements in different units, which all follow one load.</summary>
    private protected static double[] Truth(int row)
    {
        double load = Math.Sin(row / 9.0) + 0.5 * Math.Sin(row / 23.0);
        return [20 + 5 * load, 1500 - 400 * load, 0.5 + 0.2 * load, 60 + 9 * load];
    }

    private protected static string[][] Grid(double noise = 0.1, int rowCount = RowCount)
    {
        double[] units = [5, 400, 0.2, 9];
        string[] formats = ["F2", "F1", "F4", "F0"];
        float[] errors = Gaussian(4 * rowCount, seed: 1);
        string Cell(int row, int column) =>
            (Truth(row)[column] + noise * units[column] * errors[4 * row + column]).ToString(
                formats[column],
                CultureInfo.InvariantCulture
            );
        return
        [
            ["Date", "Température", "Power", "Flow", "Humidity", "Site"],
            .. Enumerable
                .Range(0, rowCount)
                .Select(row =>
                    (string[])
                        [
                            new DateOnly(2024, 1, 1).AddDays(row).ToString("O", CultureInfo.InvariantCulture),
                            .. Enumerable.Range(0, 4).Select(column => Cell(row, column)),
                            row % 3 == 0 ? "Köln" : "Bonn",
                        ]
                ),
        ];
    }

    private protected static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private protected static string Text(string[][] grid, string separator = ",", string lineEnd = "\n") =>
        string.Concat(grid.Select(row => string.Join(separator, row) + lineEnd));

    private protected string PutText(string text, string name = "in.csv") => Put(name, Encoding.UTF8.GetBytes(text));

    private protected string[][] ReadGrid(string name = "out.csv") =>
        [.. File.ReadAllLines(Folder[name]).Select(line => line.Split(','))];
}
