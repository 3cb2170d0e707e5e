using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// What is subtracted from some columns before they become floats. A saved model does that with two stock steps for each, on a
/// column of doubles, so any program can load it.
/// </summary>
/// <param name="ByName">The columns that have one.</param>
internal sealed record ColumnOffsets(Dictionary<string, double> ByName)
{
    public static ColumnOffsets None { get; } = new(ByName: []);

    public int StepCount => 2 * ByName.Count;

    public static ColumnOffsets From(string[] names, double[] offsets) =>
        new(names.Zip(offsets).Where(column => column.Second != 0).ToDictionary());

    public double Of(string name) => ByName.GetValueOrDefault(name);

    /// <summary>Those that a pipeline starts by subtracting, with steps such as <see cref="Steps"/> makes.</summary>
    public static ColumnOffsets AtStartOf(ITransformer[] steps, DataViewSchema schema)
    {
        Dictionary<string, double> offsets = [];
        while (
            steps is [NormalizingTransformer shift, TypeConvertingTransformer, _, ..]
            && shift.GetNormalizerModelParameters(0)
                is NormalizingTransformer.AffineNormalizerModelParameters<double> { Scale: 1 } affine
        )
        {
            // The step's output hides its input, which has the same name.
            if (shift.GetOutputSchema(schema).FirstOrDefault(column => column.IsHidden).Name is not string name)
                break;

            offsets[name] = affine.Offset;
            steps = steps[2..];
        }

        return new(offsets);
    }

    /// <summary>The schema with another type for the columns that have an offset.</summary>
    public DataViewSchema Retyped(DataViewSchema schema, NumberDataViewType type)
    {
        var retyped = new DataViewSchema.Builder();
        foreach (DataViewSchema.Column column in schema)
            retyped.AddColumn(column.Name, ByName.ContainsKey(column.Name) ? type : column.Type, column.Annotations);
        return retyped.ToSchema();
    }

    public IEnumerable<ITransformer> Steps(MLContext ml) =>
        ByName.SelectMany(column => StepsFor(ml, column.Key, column.Value));

    /// <summary>Scaling the range from the offset to one above it onto 0 to 1 subtracts the offset, and does no more.</summary>
    private static TransformerChain<TypeConvertingTransformer> StepsFor(MLContext ml, string name, double offset)
    {
        var schema = SchemaDefinition.Create(typeof(Reading));
        schema[0].ColumnName = name;
        IDataView ends = ml.Data.LoadFromEnumerable([new Reading(offset), new Reading(offset + 1)], schema);
        return ml
            .Transforms.NormalizeMinMax(name, fixZero: false)
            .Append(ml.Transforms.Conversion.ConvertType(name))
            .Fit(ends);
    }

    private sealed record Reading(double Value);
}
