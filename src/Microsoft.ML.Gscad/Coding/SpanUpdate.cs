namespace Microsoft.ML.Gscad.Coding;

/// <summary>Sees the atoms' new values while they are still in the processor, a register at a time.</summary>
internal interface ISpanWatcher<T>
    where T : unmanaged, ISimd<T>
{
    void See(T correlations, T outsideEnergies);
}

internal readonly struct NoWatcher<T> : ISpanWatcher<T>
    where T : unmanaged, ISimd<T>
{
    [MethodImpl(Simd.Inline)]
    public void See(T correlations, T outsideEnergies) { }
}

/// <summary>
/// For a direction q that joins an <see cref="ActiveSet{T}"/>'s span: stores q's products with the atoms, and takes
/// q's part out of their residual correlations and their outside energies.
/// </summary>
[method: MethodImpl(Simd.Inline)]
internal unsafe struct SpanUpdate<T, TWatcher>(float* basisRow, float* correlations, float* energies, T projection)
    : RowCombination.IReceiver<T>
    where T : unmanaged, ISimd<T>
    where TWatcher : struct, ISpanWatcher<T>
{
    public TWatcher Watcher;

    [MethodImpl(Simd.Inline)]
    public void Take(T values, nint at)
    {
        T.Store(values, basisRow + at);
        T correlation = T.SubtractProduct(T.Load(correlations + at), values, projection);
        T.Store(correlation, correlations + at);
        T energy = T.SubtractProduct(T.Load(energies + at), values, values);
        T.Store(energy, energies + at);
        Watcher.See(correlation, energy);
    }
}
