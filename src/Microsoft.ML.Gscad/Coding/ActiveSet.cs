using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// The least-squares fit of one signal on a changing set of atoms, which OMP and Lasso share. It keeps an orthonormal
/// basis q₀, q₁, … of the chosen atoms, each vector stored twice: as its products with all atoms, and as a combination
/// of the chosen ones (a row of the inverse Cholesky factor). The signal itself is never touched.
/// </summary>
internal sealed unsafe class ActiveSet<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>An atom with less of its energy outside the span than this is lost in float rounding, and is not chosen.</summary>
    public const float SmallestPivot = 1e-5f;

    /// <summary>Marks an atom in <see cref="Outside"/> as not to be chosen.</summary>
    public const float Barred = -1e9f;

    private readonly AtomGeometry _geometry;
    private readonly AlignedBuffer _memory;
    private readonly float* _basis,
        _inverse,
        _weights;
    private readonly nint _basisStride,
        _inverseStride;

    public ActiveSet(AtomGeometry geometry, int capacity)
    {
        _geometry = geometry;
        Capacity = capacity;
        Length = geometry.Tables.PaddedCount;
        Atoms = new int[capacity];

        // An odd number of cache lines a row keeps a column from crowding into one cache set.
        _basisStride = Length | Simd.Block;
        _inverseStride = Simd.Pad(capacity);
        _memory = new AlignedBuffer(
            (int)(2 * Length + capacity * (_basisStride + _inverseStride) + 3 * _inverseStride)
        );
        Residuals = _memory.Pointer;
        Outside = Residuals + Length;
        _basis = Outside + Length;
        _inverse = _basis + capacity * _basisStride;
        _weights = _inverse + capacity * _inverseStride;
        Projections = _weights + _inverseStride;
        Companion = Projections + _inverseStride;
    }

    public int Capacity { get; }

    /// <summary>The padded number of atoms.</summary>
    public int Length { get; }

    public int Count { get; private set; }

    public int[] Atoms { get; }

    public float SquaredError { get; private set; }

    /// <summary>Each atom's product with the residual.</summary>
    public float* Residuals { get; }

    /// <summary>Each atom's energy outside the span of the chosen ones.</summary>
    public float* Outside { get; }

    /// <summary>The signal in the basis.</summary>
    public float* Projections { get; }

    /// <summary>A second vector in the basis, the caller's own, which <see cref="Remove"/> rotates along.</summary>
    public float* Companion { get; }

    /// <summary>The products of basis vector <paramref name="position"/> with all atoms.</summary>
    [MethodImpl(Simd.Inline)]
    public float* Basis(int position) => _basis + position * _basisStride;

    [MethodImpl(Simd.Hot)]
    public void Start(float* correlations, float energy)
    {
        (Count, SquaredError) = (0, energy);
        float* energies = _geometry.Energies,
            residuals = Residuals,
            outside = Outside;
        for (nint at = 0, length = Length; at < length; at += T.Width)
        {
            T.Store(T.Load(correlations + at), residuals + at);
            T.Store(T.Load(energies + at), outside + at);
        }
    }

    public void CopyFrom(ActiveSet<T> other)
    {
        (Count, SquaredError) = (other.Count, other.SquaredError);
        Array.Copy(other.Atoms, Atoms, Count);
        Copy(other.Residuals, Residuals, 2 * Length + Count * _basisStride);
        Copy(other._inverse, _inverse, Count * _inverseStride);
        Copy(other.Projections, Projections, Count);

        static void Copy(float* source, float* destination, nint count) =>
            new Span<float>(source, (int)count).CopyTo(new Span<float>(destination, (int)count));
    }

    /// <summary>Adds an atom that has more than <see cref="SmallestPivot"/> outside the span. Returns 1 / its length there.</summary>
    /// <param name="atom">The atom to add.</param>
    /// <param name="isLast">Skips the work on the other atoms; then only the coefficients and the error may be asked for.</param>
    [MethodImpl(Simd.Hot)]
    public float Append(int atom, bool isLast = false)
    {
        int count = Count,
            length = Length;
        nint stride = _basisStride;
        float* weights = _weights,
            basis = _basis,
            row = basis + count * stride;
        float scale = 1 / MathF.Sqrt(Outside[atom]),
            projection = Residuals[atom] * scale;
        for (nint i = 0; i < count; i++)
            weights[i] = -basis[i * stride + atom];
        if (!isLast)
            RowCombination.Add<T, Shift>(
                _geometry.Row(atom),
                basis,
                stride,
                weights,
                count,
                scale,
                length,
                new Shift(row, Residuals, Outside, -projection, -1)
            );

        float* inverseRow = _inverse + count * _inverseStride;
        for (int at = 0; at <= count; at += T.Width)
            T.Store(InverseProduct(weights, at) * T.Broadcast(scale), inverseRow + at);
        inverseRow[count] = scale;

        Outside[atom] = Barred;
        (Atoms[count], Projections[count], Count) = (atom, projection, count + 1);
        SquaredError -= projection * projection;
        return scale;
    }

    /// <summary>Takes an atom out by Givens rotations. The direction that was lost is left as basis vector <see cref="Count"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Remove(int position)
    {
        int removed = Atoms[position],
            last = --Count;
        for (int i = position; i < last; i++)
        {
            int atom = Atoms[i] = Atoms[i + 1];
            float* upper = Basis(i),
                lower = Basis(i + 1),
                inverseRow = _inverse + i * _inverseStride;
            float scale = 1 / MathF.Sqrt(upper[atom] * upper[atom] + lower[atom] * lower[atom]);
            float cos = upper[atom] * scale,
                sin = lower[atom] * scale;
            Rotate(upper, lower, Length, cos, sin);
            if ((i + 1) % T.Width == 0)
                T.Store(default, inverseRow + i + 1);
            Rotate(inverseRow, inverseRow + _inverseStride, i + 2, cos, sin);
            for (int column = position; column <= i; column++)
                inverseRow[column] = inverseRow[column + 1];
            inverseRow[i + 1] = 0;
            (Projections[i], Projections[i + 1]) = (
                cos * Projections[i] + sin * Projections[i + 1],
                cos * Projections[i + 1] - sin * Projections[i]
            );
            (Companion[i], Companion[i + 1]) = (
                cos * Companion[i] + sin * Companion[i + 1],
                cos * Companion[i + 1] - sin * Companion[i]
            );
        }

        Outside[removed] = 0;
        float* lost = Basis(last);
        var shift = new Shift(lost, Residuals, Outside, Projections[last], 1);
        for (nint at = 0, length = Length; at < length; at += T.Width)
            shift.Take(T.Load(lost + at), at);
        SquaredError += Projections[last] * Projections[last];
    }

    /// <summary>Writes a vector given in the basis as coefficients of the chosen atoms, zero-padded to a whole register.</summary>
    [MethodImpl(Simd.Inline)]
    public void ToCoefficients(float* inBasis, float* destination)
    {
        for (int at = 0; at < Count; at += T.Width)
            T.Store(InverseProduct(inBasis, at), destination + at);
    }

    /// <summary>How much the squared error would rise without each chosen atom.</summary>
    [MethodImpl(Simd.Hot)]
    public void RemovalErrors(float* destination)
    {
        for (int at = 0; at < Count; at += T.Width)
        {
            T coefficients = InverseProduct(Projections, at),
                variances = default;
            for (int i = at; i < Count; i++)
            {
                T row = T.Load(_inverse + i * _inverseStride + at);
                variances = T.MultiplyAdd(row, row, variances);
            }

            T.Store(coefficients * coefficients / variances, destination + at);
        }
    }

    // The factor is lower triangular, so rows above `at` have nothing in this register and are not kept clean there.
    [MethodImpl(Simd.Inline)]
    private T InverseProduct(float* weights, int at)
    {
        T sum = default;
        float* row = _inverse + at * _inverseStride + at;
        for (nint i = at, count = Count, stride = _inverseStride; i < count; i++, row += stride)
            sum = T.MultiplyAdd(T.Load(row), T.Broadcast(weights[i]), sum);
        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private static void Rotate(float* upper, float* lower, int length, float cos, float sin)
    {
        T cosine = T.Broadcast(cos),
            sine = T.Broadcast(sin);
        for (nint at = 0; at < length; at += T.Width)
        {
            T a = T.Load(upper + at),
                b = T.Load(lower + at);
            T.Store(T.MultiplyAdd(cosine, a, sine * b), upper + at);
            T.Store(cosine * b - sine * a, lower + at);
        }
    }

    /// <summary>Stores a basis vector, and moves every atom's residual and outside energy along it.</summary>
    [method: MethodImpl(Simd.Inline)]
    private readonly struct Shift(
        float* basisRow,
        float* residuals,
        float* outside,
        float residualStep,
        float outsideStep
    ) : RowCombination.IReceiver<T>
    {
        [MethodImpl(Simd.Inline)]
        public void Take(T values, nint at)
        {
            T.Store(values, basisRow + at);
            T.Store(T.MultiplyAdd(values, T.Broadcast(residualStep), T.Load(residuals + at)), residuals + at);
            T.Store(T.MultiplyAdd(values * T.Broadcast(outsideStep), values, T.Load(outside + at)), outside + at);
        }
    }
}
