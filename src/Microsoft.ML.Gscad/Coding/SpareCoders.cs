namespace Microsoft.ML.Gscad.Coding;

/// <summary>Row coders that a dictionary keeps between batch calls, since making one pins memory. Safe to share between threads.</summary>
internal sealed class SpareCoders
{
    /// <summary>Enough for every core to alternate between two kinds of coder.</summary>
    private static readonly int Most = 2 * Environment.ProcessorCount;

    private readonly List<RowCoder> _spare = [];

    public RowCoder Take(CodingModel model)
    {
        lock (_spare)
        {
            for (int index = _spare.Count - 1; index >= 0; index--)
            {
                RowCoder coder = _spare[index];
                if (!coder.TryServe(model))
                    continue;
                _spare.RemoveAt(index);
                return coder;
            }
        }

        return new RowCoder(model, SignalEncoder.BatchRowsFor(model.Dictionary.SignalLength));
    }

    public void Return(RowCoder coder)
    {
        lock (_spare)
        {
            if (_spare.Count == Most)
                _spare.RemoveAt(0);
            _spare.Add(coder);
        }
    }
}
