using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Denoises a column with one sample a row. It reads ahead, and holds the other columns until their rows' results are ready.</summary>
internal sealed class DenoisedSampleView : SequentialView, ITransformCanSaveOnnx
{
    private readonly ColumnNames _names;
    private readonly DataViewSchema.Column _input;
    private readonly SeriesModel _model;

    public DenoisedSampleView(IDataView source, ColumnNames names, SeriesModel model)
    {
        Source = source;
        _names = names;
        _input = names.FindInput(source.Schema);
        _model = model;
        Schema = OutputSchema(source.Schema, names);
    }

    public IDataView Source { get; }

    public override DataViewSchema Schema { get; }

    public static DataViewSchema OutputSchema(DataViewSchema input, ColumnNames names)
    {
        SeriesColumn.CheckSamples(names, names.FindInput(input).Type);
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(input);
        schema.AddColumn(names.Output, NumberDataViewType.Single);
        return schema.ToSchema();
    }

    public override long? GetRowCount() => Source.GetRowCount();

    // Saying no would make ML.NET drop the step, and all before it, with only a log line.
    public bool CanSaveOnnx(OnnxContext ctx) => true;

    public void SaveAsOnnx(OnnxContext ctx) =>
        throw ColumnMapper.NoOnnxGraph(nameof(GscadDenoiseSeriesTransformer), _names.Output);

    /// <summary>Only ML.NET's legacy pipelines save views.</summary>
    public void Save(ModelSaveContext ctx) =>
        throw new NotSupportedException($"Save the transformer that adds column '{_names.Output}', with Model.Save.");

    protected override Pass Open(Func<int, bool> isActive)
    {
        int output = Source.Schema.Count;
        DataViewSchema.Column[] carried = [.. Source.Schema.Where(column => isActive(column.Index))];
        if (!isActive(output))
        {
            DataViewRowCursor plain = Source.GetRowCursor(carried);
            return new Pass(plain, RowsOf(plain), index => RowCursorUtils.GetGetterAsDelegate(plain, index));
        }

        DataViewRowCursor source = Source.GetRowCursor([.. carried, _input]);
        var denoiser = new StreamingDenoiser(_model);
        int capacity = denoiser.LookAhead;
        Dictionary<int, HeldColumn> held = carried.ToDictionary(
            column => column.Index,
            column => HeldColumn.Of(source, column, capacity)
        );
        IEnumerable<float> Samples()
        {
            foreach (float sample in SeriesColumn.Samples(source, _names))
            {
                foreach (HeldColumn column in held.Values)
                    column.Read((int)(source.Position % capacity));
                yield return sample;
            }
        }

        float result = 0;
        int place = -1;
        IEnumerable<bool> Rows()
        {
            foreach (float denoised in denoiser.Denoise(Samples()))
            {
                result = denoised;
                place = (place + 1) % capacity;
                yield return true;
            }
        }

        ValueGetter<float> getResult = (ref value) => value = result;
        return new Pass(source, Rows(), index => index == output ? getResult : held[index].Getter(() => place));
    }

    private static IEnumerable<bool> RowsOf(DataViewRowCursor cursor)
    {
        while (cursor.MoveNext())
            yield return true;
    }
}
