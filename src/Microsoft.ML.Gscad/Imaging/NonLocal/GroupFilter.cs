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

    /// <summary>This share of C's trace, added to the ridge, keeps the system invertible in float when the noise is far below the contrast.</summary>
    private const float RoundingRidgeShare = 1e-6f;

    /// <summary>The floats that hold any row of a patch.</summary>
    private const int LongestPatchRow = 8;

    /// <summary>Room after a group's last patch, which gathering and averaging run into.</summary>
    private const int SpareRows = 2;

    private readonly NonLocalPass _pass;
    private readonly float[][] _pilotChannels;
    private readonly float[][] _sourceChannels;
    private readonly PatchMatcher<T> _matcher;
    private readonly SmallInverse<T> _inverse;
    private readonly (int Left, int Top)[] _matches;
    private readonly int[] _corners;
    private readonly int _patchSize;
    private readonly int _patchLength;

    // Every matrix below lies in this memory, with this padded row length.
    private readonly AlignedBuffer _memory;
    private readonly int _stride;

    // A row for each patch of the group: X, Z and the estimate.
    private readonly float* _pilot;
    private readonly float* _source;
    private readonly float* _result;

    // A row for each pixel of a patch. The system starts as C, gets its ridge, and is inverted in place.
    private readonly float* _system;
    private readonly float* _rightSides;
    private readonly float* _gain;

    // One row: the mean of the patches that were gathered last.
    private readonly float* _mean;

    public GroupFilter(NonLocalPass pass, float[][] pilot, float[][] source, float[] guide)
    {
        _pass = pass;
        _pilotChannels = pilot;
        _sourceChannels = source;
        _patchSize = pass.PatchSize;
        _patchLength = _patchSize * _patchSize;
        _stride = Simd.Pad(_patchLength);
        _matcher = new PatchMatcher<T>(
            guide,
            pass.Source.Width,
            pass.Source.Height,
            _patchSize,
            pass.Radius,
            pass.PageCount
        );
        _inverse = new SmallInverse<T>(_patchLength);
        _matches = new (int, int)[pass.GroupSize];
        _corners = new int[pass.GroupSize];

        int groupFloats = (pass.GroupSize + SpareRows) * _stride;
        int squareFloats = _patchLength * _stride;
        _memory = new AlignedBuffer(3 * groupFloats + 3 * squareFloats + _stride);
        _pilot = _memory.Pointer;
        _source = _pilot + groupFloats;
        _result = _source + groupFloats;
        _system = _result + groupFloats;
        _rightSides = _system + squareFloats;
        _gain = _rightSides + squareFloats;
        _mean = _gain + squareFloats;
    }

    /// <summary>Filters the group of the reference patch at this corner, and adds every patch of it to the average.</summary>
    [MethodImpl(Simd.Hot)]
    public void Filter(int left, int top, PatchAverage average)
    {
        int count = _matcher.Match(left, top, _matches);
        for (int i = 0; i < count; i++)
            _corners[i] = _matches[i].Top * _pass.Source.Width + _matches[i].Left;
        (float noise, float keptShare) = _pass.GroupNoise(_corners.AsSpan(0, count));

        float weight = 0;
        for (int channel = 0; channel < _sourceChannels.Length; channel++)
        {
            float keptDimensions = FilterChannel(channel, count, noise);

            // A filter that keeps fewer dimensions lets less noise through. The first channel sets the weight for all.
            if (channel == 0)
                weight = 1 / MathF.Sqrt(1 + Math.Clamp(keptDimensions, 0, _patchLength));
            for (int i = 0; i < count; i++)
                average.Add(channel, _matches[i].Left, _matches[i].Top, _result + i * _stride, weight, keptShare);
        }

        GC.KeepAlive(_memory);
    }

    /// <summary>Leaves the filtered patches in the result, and returns the dimensions that the filter keeps: its trace.</summary>
    [MethodImpl(Simd.Hot)]
    private float FilterChannel(int channel, int count, float noise)
    {
        // The source comes last, since its mean is the one to put back.
        GatherCentred(_pilotChannels[channel], count, _pilot);
        GatherCentred(_sourceChannels[channel], count, _source);
        MultiplyTransposed(_pilot, _pilot, count, _system);

        float variance = noise * noise;
        float keptDimensions;
        if (channel < _pass.ChannelsAcrossPatches)
        {
            keptDimensions = SolveAcrossPatches(count, ridge: variance * _patchLength * AcrossPatchesRidge);
            ApplyGain(_pilot, count);
        }
        else
        {
            keptDimensions = SolveWithinPatches(_pass.Covariances?[channel], noiseScale: variance * count);
            ApplyGain(_source, count);
        }

        return keptDimensions;
    }

    /// <summary>gain = (C + λI)⁻¹(Xᵀ(Z − X) − λI). Returns the dimensions kept.</summary>
    [MethodImpl(Simd.Hot)]
    private float SolveAcrossPatches(int count, float ridge)
    {
        float* difference = _result;
        for (int at = 0; at < count * _stride; at += T.Width)
            T.Store(T.Load(_source + at) - T.Load(_pilot + at), difference + at);
        MultiplyTransposed(_pilot, difference, count, _rightSides);

        ridge += RoundingRidge();
        for (int i = 0; i < _patchLength; i++)
        {
            _system[i * _stride + i] += ridge;
            _rightSides[i * _stride + i] -= ridge;
        }

        _inverse.Invert(_system, _patchLength, _stride);
        Multiply(_system, _rightSides, _patchLength, _gain);
        return _patchLength - ridge * Trace(_system);
    }

    /// <summary>gain = −(C + N)⁻¹N, where N = noiseScale · covariance, and a null covariance is I. Returns the dimensions kept.</summary>
    [MethodImpl(Simd.Hot)]
    private float SolveWithinPatches(float[]? covariance, float noiseScale)
    {
        float ridge = RoundingRidge() + (covariance is null ? noiseScale : 0);
        for (int i = 0; i < _patchLength; i++)
            _system[i * _stride + i] += ridge;

        float* unscaledGain;
        if (covariance is null)
        {
            _inverse.Invert(_system, _patchLength, _stride);
            unscaledGain = _system;
        }
        else
        {
            fixed (float* unitNoise = covariance)
            {
                for (int at = 0; at < _patchLength * _stride; at += T.Width)
                {
                    T sum = T.MultiplyAdd(T.Load(unitNoise + at), T.Broadcast(noiseScale), T.Load(_system + at));
                    T.Store(sum, _system + at);
                }

                _inverse.Invert(_system, _patchLength, _stride);
                Multiply(_system, unitNoise, _patchLength, _gain);
            }

            unscaledGain = _gain;
        }

        for (int at = 0; at < _patchLength * _stride; at += T.Width)
            T.Store(T.Load(unscaledGain + at) * T.Broadcast(-noiseScale), _gain + at);
        return _patchLength + Trace(_gain);
    }

    /// <summary>result = patches · gain + patches + mean. As a correction, the estimate stays exact in float when the noise is faint.</summary>
    [MethodImpl(Simd.Inline)]
    private void ApplyGain(float* patches, int count)
    {
        Multiply(patches, _gain, count, _result);
        for (int i = 0; i < count; i++)
        {
            float* patch = patches + i * _stride;
            float* result = _result + i * _stride;
            for (int at = 0; at < _stride; at += T.Width)
            {
                T correction = T.Load(result + at);
                T.Store(correction + T.Load(patch + at) + T.Load(_mean + at), result + at);
            }
        }
    }

    /// <summary>product = left · square, where left has the given number of rows.</summary>
    [MethodImpl(Simd.Inline)]
    private void Multiply(float* left, float* square, int rows, float* product)
    {
        var matrix = new StridedMatrix(left, rowStep: _stride, columnStep: 1);
        MatrixProduct.Multiply(matrix, square, _stride, rows, depth: _patchLength, _stride, product, _stride);
    }

    /// <summary>product = leftᵀ · right, where each has a row for each of <paramref name="count"/> patches.</summary>
    [MethodImpl(Simd.Inline)]
    private void MultiplyTransposed(float* left, float* right, int count, float* product)
    {
        var transposed = new StridedMatrix(left, rowStep: 1, columnStep: _stride);
        MatrixProduct.Multiply(transposed, right, _stride, rows: _patchLength, depth: count, _stride, product, _stride);
    }

    private float RoundingRidge() => RoundingRidgeShare * Trace(_system);

    [MethodImpl(Simd.Inline)]
    private float Trace(float* matrix)
    {
        float sum = 0;
        for (int i = 0; i < _patchLength; i++)
            sum += matrix[i * _stride + i];
        return sum;
    }

    /// <summary>Copies the group's patches out of a channel, a patch a row, and subtracts their mean.</summary>
    [MethodImpl(Simd.Hot)]
    private void GatherCentred(float[] channel, int count, float* patches)
    {
        nint size = _patchSize;
        nint stride = _stride;
        nint width = _pass.Source.Width;
        fixed (float* pixels = channel)
        {
            for (int i = 0; i < count; i++)
            {
                float* from = pixels + _corners[i];
                float* to = patches + i * stride;
                for (nint y = 0; y < size; y++)
                {
                    // A copy of fixed length runs into the next row's place, which is written next.
                    Unsafe.CopyBlockUnaligned(to, from, LongestPatchRow * sizeof(float));
                    from += width;
                    to += size;
                }

                // The padding must be zero.
                Unsafe.InitBlockUnaligned(to, 0, Simd.Block * sizeof(float));
            }
        }

        for (nint at = 0; at < stride; at += T.Width)
        {
            T sum = default;
            for (nint i = 0; i < count; i++)
                sum += T.Load(patches + i * stride + at);
            T mean = sum * T.Broadcast(1f / count);
            T.Store(mean, _mean + at);
            for (nint i = 0; i < count; i++)
                T.Store(T.Load(patches + i * stride + at) - mean, patches + i * stride + at);
        }
    }
}
