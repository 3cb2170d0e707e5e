using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad components</c>, which appends each row's amounts and residual.</summary>
/// <param name="terminal">Where it reports.</param>
/// <param name="request">The files and the columns.</param>
/// <param name="options">All but the known components.</param>
/// <param name="knownPath">A file of components that stay fixed.</param>
/// <param name="componentsPath">Receives the components.</param>
internal sealed class ComponentsCommand(
    Terminal terminal,
    TableRequest request,
    GscadComponentsEstimator.Options options,
    string? knownPath,
    string? componentsPath
) : TableCommand(terminal, request)
{
    public const string AmountsName = "Amounts";
    public const string ResidualName = "Residual";

    protected override string?[] OtherInputs => [knownPath];

    protected override string?[] OtherOutputs => [componentsPath];

    protected override void Process()
    {
        TableModel? given = Request.ModelPath is string path
            ? TableModel.Load(Context, path, asSeries: false, kind =>
                kind == ModelKind.Components ? null : TableModel.PurposeOf(kind)
            )
            : null;
        (CsvTable table, CsvColumn[] columns) = Read(given?.ColumnNames);
        if (columns.Length == 1)
            throw new InvalidDataException(
                "Only one column is used, but a mixture needs several. Each row must be one spectrum or sample."
            );

        string[] names = given?.ColumnNames ?? [.. columns.Select(column => column.Name)];
        using NumberFile numbers = Convert(table, columns, names, offsets: new double[names.Length]);
        TableModel model = given ?? Learning(_ => Fit(numbers, columns, names));
        var unmixer = (GscadComponentsTransformer)model.Steps[1];
        Report(unmixer.Model);

        Write(
            table,
            unmixer.WithColumns(AmountsName, ResidualName).Transform(model.Steps[0].Transform(numbers)),
            unmixer.Model
        );
        Save(componentsPath, file => ComponentFiles.Write(file, table, columns, unmixer.Model));
        Save(Request.SaveModelPath, file => model.Save(Context, file));
        SavePlot(file => SvgPicture.Write(file, unmixer.DrawAtoms()));
    }

    private TableModel Fit(NumberFile numbers, CsvColumn[] columns, string[] names)
    {
        foreach (
            (string name, float[] values) in knownPath is null
                ? []
                : ComponentFiles.Read(knownPath, columns, Request.Hints, Terminal.Cancellation)
        )
        {
            if (!options.KnownComponents.TryAdd(name, values))
                throw new InvalidDataException($"'{knownPath}' has two components called '{name}'.");
        }

        options.InputColumnName = Features;
        ColumnConcatenatingTransformer joiner = Context.Transforms.Concatenate(Features, names).Fit(numbers);
        return new TableModel(
            names,
            [joiner, Context.Transforms.GscadComponents(options).Fit(joiner.Transform(numbers))],
            numbers.Schema
        );
    }

    private void Report(GscadComponentsModel model)
    {
        Terminal.Print($"{model.Summary}");
        foreach (FitWarning warning in model.Summary.FitWarnings)
            Terminal.Warn(
                warning.Kind == WarningKind.UncertainCount
                    ? $"{warning.Finding} Give --count if you know it."
                    : $"{warning}"
            );
    }

    private void Write(CsvTable table, IDataView results, GscadComponentsModel model)
    {
        var rewriter = new CsvRewriter(table);
        using IEnumerator<float[]> rows = Context
            .Transforms.Concatenate(Features, AmountsName, ResidualName)
            .Fit(results)
            .Transform(results)
            .GetColumn<float[]>(Features)
            .GetEnumerator();
        string[]? NewCells(CsvRecord record) =>
            record.Line == table.Start.Header?.Line
                ?
                [
                    .. table.PaddedCells(record),
                    .. model.Names.Append(ResidualName).Select(name => rewriter.NewTextCell(table.UnusedName(name))),
                ]
            : table.IsData(record) && rows.MoveNext()
                ? [.. table.PaddedCells(record), .. rows.Current.Select(value => rewriter.NumberCell(value))]
            : null;
        Save(Request.OutputPath, file =>
            Terminal.WithProgress("writing", progress => rewriter.Write(file, NewCells, progress))
        );
    }
}
