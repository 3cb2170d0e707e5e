namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Estimates one channel of a group of similar patches. With the centred pilot patches as the rows of X, the source's as those
/// of Z, and C = XᵀX, it has two ridge estimates: within each patch, Z·(C + N)⁻¹C, which is Wiener's filter and suits any
/// noise covariance N; and across patches, X(C + λI)⁻¹Xᵀ·Z, which is a little better but needs white noise.
/// </summary>
internal sealed unsafe class GroupEstimate<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>Across patches, the pilot's own errors pass for structure, and a stronger ridge makes up for it.</summary>
    private const float AcrossPatchesRidge = 1.44f;

    /// <summary>This fraction of C's trace, added to the ridge, keeps the system invertible in float when the noise is far below the contrast.</summary>
    private const float RoundingRidgeFraction = 1e-6f;

    /// <summary>The floats that hold any row of a patch.</summary>
    private const int LongestPatchRow = 8;

    /// <summary>Room after a group's last patch, which gathering and averaging run into.</summary>
    private const int SpareRows = 2;

    private readonly SmallInverse<T> _inverse;
    private readonly int _width;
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

    /// <param name="patchSize">The side of a patch.</param>
    /// <param name="groupSize">The most patches in a group.</param>
    /// <param name="width">Of the channels that they come from.</param>
    public GroupEstimate(int patchSize, int groupSize, int width)
    {
        _width = width;
        _patchSize = patchSize;
        _patchLength = patchSize * patchSize;
        _stride = Simd.Pad<T>(_patchLength);
        _inverse = new SmallInverse<T>(_patchLength);

        int groupFloats = (groupSize + SpareRows) * _stride;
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

    /// <summary>A patch of the last estimate.</summary>
    [MethodImpl(Simd.Inline)]
    public float* Patch(int index) => _result + index * _stride;

    /// <summary>Copies the patches at these corners out of both channels, which have room past their ends.</summary>
    public void Gather(float[] pilot, float[] source, ReadOnlySpan<int> corners)
    {
        // The source comes last, since its mean is the one to put back.
        GatherCentred(pilot, corners, _pilot);
        GatherCentred(source, corners, _source);
    }

    /// <summary>Returns the dimensions that the filter keeps: its trace.</summary>
    [MethodImpl(Simd.Hot)]
    public float AcrossPatches(int count, float noise)
    {
        float ridge = noise * noise * _patchLength * AcrossPatchesRidge;
        if (count < _patchLength)
            return SolveForFewPatches(count, ridge);

        MultiplyBySelf(new StridedMatrix(_pilot, rowStep: 1, columnStep: _stride), _pilot, _patchLength, depth: count);
        float keptDimensions = SolveAcrossPatches(count, ridge);
        ApplyGain(_pilot, count);
        return keptDimensions;
    }

    /// <summary>Returns the dimensions that the filter keeps. A null covariance is that of white noise.</summary>
    [MethodImpl(Simd.Hot)]
    public float WithinPatches(int count, float noise, float[]? covariance)
    {
        MultiplyBySelf(new StridedMatrix(_pilot, rowStep: 1, columnStep: _stride), _pilot, _patchLength, depth: count);
        float keptDimensions = SolveWithinPatches(covariance, noiseScale: noise * noise * count);
        ApplyGain(_source, count);
        return keptDimensions;
    }

    /// <summary>The same estimate across patches as Z − λ(XXᵀ + λI)⁻¹Z, whose system has a row for each patch.</summary>
    [MethodImpl(Simd.Hot)]
    private float SolveForFewPatches(int count, float ridge)
    {
        float* transposed = _rightSides;
        nint stride = _stride;
        for (nint pixel = 0; pixel < _patchLength; pixel++)
        {
            float* row = transposed + pixel * stride;
            T.Store(default, row + Simd.Pad<T>(count) - T.Width);
            for (nint patch = 0; patch < count; patch++)
                row[patch] = _pilot[patch * stride + pixel];
        }

        MultiplyBySelf(
            new StridedMatrix(_pilot, rowStep: _stride, columnStep: 1),
            transposed,
            count,
            depth: _patchLength
        );
        ridge += RoundingRidgeFraction * Trace(_system, count);
        for (int i = 0; i < count; i++)
            _system[i * _stride + i] += ridge;
        _inverse.Invert(_system, count, _stride);

        var inverse = new StridedMatrix(_system, rowStep: _stride, columnStep: 1);
        MatrixProduct.Multiply<T>(inverse, _source, _stride, rows: count, depth: count, _stride, _result, _stride);
        AddBack(_source, count, correctionScale: -ridge);
        return count - ridge * Trace(_system, count);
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
        return _patchLength - ridge * Trace(_system, _patchLength);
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
        return _patchLength + Trace(_gain, _patchLength);
    }

    /// <summary>result = patches · gain + patches + mean. As a correction, the estimate stays exact in float when the noise is faint.</summary>
    [MethodImpl(Simd.Inline)]
    private void ApplyGain(float* patches, int count)
    {
        Multiply(patches, _gain, count, _result);
        AddBack(patches, count, correctionScale: 1);
    }

    [MethodImpl(Simd.Inline)]
    private void AddBack(float* patches, int count, float correctionScale)
    {
        T scale = T.Broadcast(correctionScale);
        for (int i = 0; i < count; i++)
        {
            float* patch = patches + i * _stride;
            float* result = _result + i * _stride;
            for (int at = 0; at < _stride; at += T.Width)
            {
                T correction = T.Load(result + at);
                T.Store(T.MultiplyAdd(correction, scale, T.Load(patch + at)) + T.Load(_mean + at), result + at);
            }
        }
    }

    /// <summary>product = left · square, where left has the given number of rows.</summary>
    [MethodImpl(Simd.Inline)]
    private void Multiply(float* left, float* square, int rows, float* product)
    {
        var matrix = new StridedMatrix(left, rowStep: _stride, columnStep: 1);
        MatrixProduct.Multiply<T>(matrix, square, _stride, rows, depth: _patchLength, _stride, product, _stride);
    }

    /// <summary>product = leftᵀ · right, where each has a row for each of <paramref name="count"/> patches.</summary>
    [MethodImpl(Simd.Inline)]
    private void MultiplyTransposed(float* left, float* right, int count, float* product)
    {
        var transposed = new StridedMatrix(left, rowStep: 1, columnStep: _stride);
        MatrixProduct.Multiply<T>(
            transposed,
            right,
            _stride,
            rows: _patchLength,
            depth: count,
            _stride,
            product,
            _stride
        );
    }

    /// <summary>system = left · right, which is symmetric, so only the registers from the diagonal on are computed.</summary>
    [MethodImpl(Simd.Inline)]
    private void MultiplyBySelf(StridedMatrix left, float* right, int order, int depth)
    {
        int padded = Simd.Pad<T>(order);
        for (int first = 0; first < order; first += T.Width)
        {
            var rows = new StridedMatrix(left.Values + first * left.RowStep, left.RowStep, left.ColumnStep);
            float* block = _system + first * _stride + first;
            MatrixProduct.Multiply<T>(
                rows,
                right + first,
                _stride,
                Math.Min(T.Width, order - first),
                depth,
                padded - first,
                block,
                _stride
            );
        }
    }

    private float RoundingRidge() => RoundingRidgeFraction * Trace(_system, _patchLength);

    [MethodImpl(Simd.Inline)]
    private float Trace(float* matrix, int order)
    {
        float sum = 0;
        for (int i = 0; i < order; i++)
            sum += matrix[i * _stride + i];
        return sum;
    }

    /// <summary>Copies the group's patches out of a channel, a patch a row, and subtracts their mean.</summary>
    [MethodImpl(Simd.Hot)]
    private void GatherCentred(float[] channel, ReadOnlySpan<int> corners, float* patches)
    {
        int count = corners.Length;
        nint size = _patchSize;
        nint stride = _stride;
        nint width = _width;
        fixed (float* pixels = channel)
        {
            for (int i = 0; i < count; i++)
            {
                float* from = pixels + corners[i];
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
