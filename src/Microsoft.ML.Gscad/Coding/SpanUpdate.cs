using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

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
/// For a direction q that joins or leaves an <see cref="ActiveSet{T}"/>'s span: stores q's products with the atoms, adds
/// correlationStep · q to their residual correlations, and energyStep · q² to their outside energies.
/// </summary>
[method: MethodImpl(Simd.Inline)]
internal unsafe struct SpanUpdate<T, TWatcher>(
    float* basisRow,
    float* correlations,
    float* energies,
    float correlationStep,
    float energyStep
) : RowCombination.IReceiver<T>
    where T : unmanaged, ISimd<T>
    where TWatcher : struct, ISpanWatcher<T>
{
    public TWatcher Watcher;

    [MethodImpl(Simd.Inline)]
    public void Take(T values, nint at)
    {
        T.Store(values, basisRow + at);
        T correlation = T.MultiplyAdd(values, T.Broadcast(correlationStep), T.Load(correlations + at));
        T.Store(correlation, correlations + at);
        T energy = T.MultiplyAdd(values * T.Broadcast(energyStep), values, T.Load(energies + at));
        T.Store(energy, energies + at);
        Watcher.See(correlation, energy);
    }
}
