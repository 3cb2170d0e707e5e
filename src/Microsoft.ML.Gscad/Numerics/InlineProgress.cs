namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Reports on the calling thread, where <see cref="Progress{T}"/> would post and lose the order.</summary>
internal sealed class InlineProgress<TValue>(Action<TValue> report) : IProgress<TValue>
{
    public void Report(TValue value) => report(value);
}
