using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Filters one group of similar patches at a time. With the centred pilot patches as the rows of X, the source's as those
/// of Z, and C = XᵀX, it has two ridge estimates: within each patch, Z·(C + N)⁻¹C, which is Wiener's filter and suits any
/// noise covariance N; and across patches, X(C + λI)⁻¹Xᵀ·Z, which is a little better but needs white noise.
/// </summary>
internal sealed unsafe class GroupFilter<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>Across patches, the pilot's own errors pass for structure, and a stronger ridge makes up for it.</summary>
    private const float AcrossPatchesRidge = 1.44f;

    private readonly NonLocalPass _pass;
    private readonly float[][] _pilotChannels,
        _sourceChannels;
    private readonly PatchMatcher<T> _matcher;
    private readonly SmallInverse<T> _inverse;
    private readonly (int Left, int Top)[] _matches;
    private readonly int[] _corners;
    private readonly int _size,
        _length,
        _stride;
    private readonly AlignedBuffer _memory;
    private readonly float* _pilot,
        _source,
        _result,
        _system,
        _sides,
        _gain,
        _mean;

    public GroupFilter(NonLocalPass pass, float[][] pilot, float[][] source, float[] guide)
    {
        (_pass, _pilotChannels, _sourceChannels, _size) = (pass, pilot, source, pass.PatchSize);
        (_length, _stride) = (_size * _size, Simd.Pad(_size * _size));
        _matcher = new PatchMatcher<T>(guide, pass.Source.Width, pass.Source.Height, _size, pass.Radius);
        _inverse = new SmallInverse<T>(_length);
        (_matches, _corners) = (new (int, int)[pass.GroupSize], new int[pass.GroupSize]);
        int group = (pass.GroupSize + 2) * _stride,
            square = _length * _stride;
        _memory = new AlignedBuffer(3 * group + 3 * square + _stride);
        _pilot = _memory.Pointer;
        _source = _pilot + group;
        _result = _source + group;
        _system = _result + group;
        _sides = _system + square;
        _gain = _sides + square;
        _mean = _gain + square;
    }

    [MethodImpl(Simd.Hot)]
    public void Filter(int left, int top, PatchAverage average)
    {
        int count = _matcher.Match(left, top, _matches);
        for (int i = 0; i < count; i++)
            _corners[i] = _matches[i].Top * _pass.Source.Width + _matches[i].Left;
        (float noise, float note) = _pass.GroupNoise(_corners.AsSpan(0, count));

        float weight = 0;
        for (int channel = 0; channel < _sourceChannels.Length; channel++)
        {
            GatherCentred(_pilotChannels[channel], count, _pilot);
            GatherCentred(_sourceChannels[channel], count, _source);
            MatrixProduct.Multiply(
                new StridedMatrix(_pilot, 1, _stride),
                _pilot,
                _stride,
                _length,
                count,
                _stride,
                _system,
                _stride
            );
            bool across = channel < _pass.ChannelsAcrossPatches;
            float keptDimensions = across
                ? SolveAcrossPatches(count, noise * noise * _length * AcrossPatchesRidge)
                : SolveWithinPatches(_pass.Covariances?[channel], noise * noise * count);
            if (channel == 0)
                weight = 1 / MathF.Sqrt(1 + Math.Clamp(keptDimensions, 0, _length));

            // Both estimates are computed as corrections, which keeps them exact in float when the noise is faint.
            float* basis = across ? _pilot : _source;
            MatrixProduct.Multiply(
                new StridedMatrix(basis, _stride, 1),
                _gain,
                _stride,
                count,
                _length,
                _stride,
                _result,
                _stride
            );
            for (int i = 0; i < count; i++)
            {
                for (int at = 0; at < _stride; at += T.Width)
                    T.Store(
                        T.Load(_result + i * _stride + at) + T.Load(basis + i * _stride + at) + T.Load(_mean + at),
                        _result + i * _stride + at
                    );
            }

            for (int i = 0; i < count; i++)
                average.Add(channel, _matches[i].Left, _matches[i].Top, _result + i * _stride, weight, note);
        }

        GC.KeepAlive(_memory);
    }

    /// <summary>gain = (C + λI)⁻¹(Xᵀ(Z − X) − λI).</summary>
    [MethodImpl(Simd.Hot)]
    private float SolveAcrossPatches(int count, float ridge)
    {
        for (int at = 0; at < count * _stride; at += T.Width)
            T.Store(T.Load(_source + at) - T.Load(_pilot + at), _result + at);
        MatrixProduct.Multiply(
            new StridedMatrix(_pilot, 1, _stride),
            _result,
            _stride,
            _length,
            count,
            _stride,
            _sides,
            _stride
        );
        ridge += RoundingRidge();
        for (int i = 0; i < _length; i++)
        {
            _system[i * _stride + i] += ridge;
            _sides[i * _stride + i] -= ridge;
        }

        _inverse.Invert(_system, _length, _stride);
        MatrixProduct.Multiply(
            new StridedMatrix(_system, _stride, 1),
            _sides,
            _stride,
            _length,
            _length,
            _stride,
            _gain,
            _stride
        );
        return _length - ridge * Trace(_system);
    }

    /// <summary>gain = −(C + N)⁻¹N.</summary>
    [MethodImpl(Simd.Hot)]
    private float SolveWithinPatches(float[]? covariance, float variance)
    {
        float ridge = RoundingRidge() + (covariance is null ? variance : 0);
        for (int i = 0; i < _length; i++)
            _system[i * _stride + i] += ridge;
        fixed (float* shape = covariance)
        {
            for (int at = 0; shape is not null && at < _length * _stride; at += T.Width)
                T.Store(T.MultiplyAdd(T.Load(shape + at), T.Broadcast(variance), T.Load(_system + at)), _system + at);
            _inverse.Invert(_system, _length, _stride);
            if (shape is not null)
                MatrixProduct.Multiply(
                    new StridedMatrix(_system, _stride, 1),
                    shape,
                    _stride,
                    _length,
                    _length,
                    _stride,
                    _gain,
                    _stride
                );
        }

        float* unscaled = covariance is null ? _system : _gain;
        for (int at = 0; at < _length * _stride; at += T.Width)
            T.Store(T.Load(unscaled + at) * T.Broadcast(-variance), _gain + at);
        return _length + Trace(_gain);
    }

    /// <summary>Keeps the system invertible in float when the noise is far below the contrast.</summary>
    private float RoundingRidge() => 1e-6f * Trace(_system);

    [MethodImpl(Simd.Inline)]
    private float Trace(float* matrix)
    {
        float sum = 0;
        for (int i = 0; i < _length; i++)
            sum += matrix[i * _stride + i];
        return sum;
    }

    [MethodImpl(Simd.Hot)]
    private void GatherCentred(float[] channel, int count, float* patches)
    {
        nint size = _size,
            stride = _stride,
            width = _pass.Source.Width;
        fixed (float* pixels = channel)
        {
            for (int i = 0; i < count; i++)
            {
                // Eight floats hold any row of a patch. Each store runs into the next row's place, which is written next.
                float* from = pixels + _corners[i],
                    to = patches + i * stride;
                for (nint y = 0; y < size; y++, from += width, to += size)
                    Unsafe.CopyBlockUnaligned(to, from, 8 * sizeof(float));
                Unsafe.InitBlockUnaligned(to, 0, Simd.Block * sizeof(float));
            }
        }

        for (nint at = 0; at < stride; at += T.Width)
        {
            T mean = default;
            for (nint i = 0; i < count; i++)
                mean += T.Load(patches + i * stride + at);
            mean *= T.Broadcast(1f / count);
            T.Store(mean, _mean + at);
            for (nint i = 0; i < count; i++)
                T.Store(T.Load(patches + i * stride + at) - mean, patches + i * stride + at);
        }
    }
}
