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

    /// <summary>Marks an atom in <see cref="OutsideEnergies"/> as not to be chosen.</summary>
    public const float Barred = -1e9f;

    private readonly AtomGeometry _geometry;
    private readonly AlignedBuffer _memory;
    private readonly float* _basis;
    private readonly float* _inverseFactor;
    private readonly float* _weights;
    private readonly nint _basisStride;
    private readonly nint _inverseStride;

    public ActiveSet(AtomGeometry geometry, int capacity)
    {
        _geometry = geometry;
        Capacity = capacity;
        PaddedAtomCount = geometry.Tables.PaddedCount;
        Atoms = new int[capacity];

        // An odd number of cache lines a row keeps a column from crowding into one cache set.
        _basisStride = PaddedAtomCount | Simd.Block;
        _inverseStride = Simd.Pad(capacity);
        nint basisSize = capacity * _basisStride;
        nint inverseSize = capacity * _inverseStride;
        _memory = new AlignedBuffer((int)(2 * PaddedAtomCount + basisSize + inverseSize + 3 * _inverseStride));

        // CopyFrom relies on the order of the first three.
        ResidualCorrelations = _memory.Pointer;
        OutsideEnergies = ResidualCorrelations + PaddedAtomCount;
        _basis = OutsideEnergies + PaddedAtomCount;
        _inverseFactor = _basis + basisSize;
        _weights = _inverseFactor + inverseSize;
        Projections = _weights + _inverseStride;
        Companion = Projections + _inverseStride;
    }

    public int Capacity { get; }

    /// <summary>The length of a row that has a value for every atom of the dictionary.</summary>
    public int PaddedAtomCount { get; }

    public int Count { get; private set; }

    public int[] Atoms { get; }

    public float SquaredError { get; private set; }

    /// <summary>Each atom's product with the residual.</summary>
    public float* ResidualCorrelations { get; }

    /// <summary>Each atom's energy outside the span of the chosen ones.</summary>
    public float* OutsideEnergies { get; }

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
        Count = 0;
        SquaredError = energy;
        float* energies = _geometry.Energies;
        float* residualCorrelations = ResidualCorrelations;
        float* outsideEnergies = OutsideEnergies;
        nint length = PaddedAtomCount;
        for (nint at = 0; at < length; at += T.Width)
        {
            T.Store(T.Load(correlations + at), residualCorrelations + at);
            T.Store(T.Load(energies + at), outsideEnergies + at);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void CopyFrom(ActiveSet<T> other)
    {
        Count = other.Count;
        SquaredError = other.SquaredError;
        Array.Copy(other.Atoms, Atoms, Count);

        // The correlations, the outside energies and the basis lie end to end.
        Copy(other.ResidualCorrelations, ResidualCorrelations, 2 * PaddedAtomCount + Count * _basisStride);
        Copy(other._inverseFactor, _inverseFactor, Count * _inverseStride);
        Copy(other.Projections, Projections, Count);

        [MethodImpl(Simd.Inline)]
        static void Copy(float* source, float* destination, nint count) =>
            new Span<float>(source, (int)count).CopyTo(new Span<float>(destination, (int)count));
    }

    /// <summary>Adds an atom that has more than <see cref="SmallestPivot"/> outside the span. Returns 1 / its norm there.</summary>
    /// <param name="atom">The atom to add.</param>
    /// <param name="isLast">Skips the work on the other atoms; then only the coefficients and the error may be asked for.</param>
    [MethodImpl(Simd.Hot)]
    public float Append(int atom, bool isLast = false)
    {
        return Append(atom, isLast, out NoWatcher<T> _);
    }

    /// <summary>The same, while a new watcher sees every atom's new values pass, in order.</summary>
    [MethodImpl(Simd.Inline)]
    public float Append<TWatcher>(int atom, bool isLast, out TWatcher watcher)
        where TWatcher : struct, ISpanWatcher<T>
    {
        // This may call out, so it comes before the values that must stay in registers.
        float* gramRow = isLast ? null : _geometry.Row(atom);
        int count = Count;
        int length = PaddedAtomCount;
        nint stride = _basisStride;
        float* weights = _weights;
        float* basis = _basis;
        float* basisRow = basis + count * stride;

        // Gram-Schmidt: the new basis vector is scale · (atom + Σ weights[i] · qᵢ).
        float scale = 1 / MathF.Sqrt(OutsideEnergies[atom]);
        float projection = ResidualCorrelations[atom] * scale;
        for (nint i = 0; i < count; i++)
            weights[i] = -basis[i * stride + atom];
        OutsideEnergies[atom] = Barred;
        watcher = default;
        if (!isLast)
        {
            var update = new SpanUpdate<T, TWatcher>(
                basisRow,
                ResidualCorrelations,
                OutsideEnergies,
                T.Broadcast(projection)
            );
            update = RowCombination.Add<T, SpanUpdate<T, TWatcher>>(
                gramRow,
                basis,
                stride,
                weights,
                count,
                scale,
                length,
                update
            );
            watcher = update.Watcher;
        }

        float* inverseRow = _inverseFactor + count * _inverseStride;
        for (int at = 0; at <= count; at += T.Width)
            T.Store(InverseProduct(weights, at) * T.Broadcast(scale), inverseRow + at);
        inverseRow[count] = scale;

        Atoms[count] = atom;
        Projections[count] = projection;
        Count = count + 1;
        SquaredError -= projection * projection;
        return scale;
    }

    /// <summary>Takes an atom out by Givens rotations. The direction that was lost is left as basis vector <see cref="Count"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Remove(int position)
    {
        int removed = Atoms[position];
        Count--;
        int last = Count;
        for (int i = position; i < last; i++)
        {
            int atom = Atoms[i + 1];
            Atoms[i] = atom;

            // The rotation of qᵢ and qᵢ₊₁ that leaves this atom nothing along qᵢ₊₁.
            float* upper = Basis(i);
            float* lower = Basis(i + 1);
            float scale = 1 / MathF.Sqrt(upper[atom] * upper[atom] + lower[atom] * lower[atom]);
            float cos = upper[atom] * scale;
            float sin = lower[atom] * scale;
            RotateRows(upper, lower, PaddedAtomCount, cos, sin);
            RotateInverseFactor(i, removedColumn: position, cos, sin);
            RotatePair(Projections + i, cos, sin);
            RotatePair(Companion + i, cos, sin);
        }

        // What lay along the lost direction goes back to the residual, and to each atom's outside energy.
        OutsideEnergies[removed] = 0;
        float* lost = Basis(last);
        float* correlations = ResidualCorrelations;
        float* energies = OutsideEnergies;
        T projection = T.Broadcast(Projections[last]);
        nint length = PaddedAtomCount;
        for (nint at = 0; at < length; at += T.Width)
        {
            T products = T.Load(lost + at);
            T.Store(T.MultiplyAdd(products, projection, T.Load(correlations + at)), correlations + at);
            T.Store(T.MultiplyAdd(products, products, T.Load(energies + at)), energies + at);
        }

        SquaredError += Projections[last] * Projections[last];
    }

    /// <summary>Writes a vector given in the basis as coefficients of the chosen atoms, zero-padded to a whole register.</summary>
    [MethodImpl(Simd.Inline)]
    public void ToCoefficients(float* inBasis, float* destination)
    {
        for (int at = 0; at < Count; at += T.Width)
            T.Store(InverseProduct(inBasis, at), destination + at);
    }

    /// <summary>How much the squared error would rise without each chosen atom: its coefficient² over its diagonal entry of the inverse Gram matrix.</summary>
    [MethodImpl(Simd.Hot)]
    public void RemovalErrors(float* destination)
    {
        for (int at = 0; at < Count; at += T.Width)
        {
            T coefficients = InverseProduct(Projections, at);
            T inverseGramDiagonal = default;
            for (int i = at; i < Count; i++)
            {
                T row = T.Load(_inverseFactor + i * _inverseStride + at);
                T.Accumulate(ref inverseGramDiagonal, row, row);
            }

            T.Store(coefficients * coefficients / inverseGramDiagonal, destination + at);
        }
    }

    /// <summary>One register of Σ weights[i] · (row i of the inverse factor).</summary>
    [MethodImpl(Simd.Inline)]
    private T InverseProduct(float* weights, int at)
    {
        // The factor is lower triangular, so rows above `at` have nothing in this register and are not kept clean there.
        T sum = default;
        float* row = _inverseFactor + at * _inverseStride + at;
        nint count = Count;
        nint stride = _inverseStride;
        for (nint i = at; i < count; i++)
        {
            T.Accumulate(ref sum, row, T.Broadcast(weights[i]));
            row += stride;
        }

        return sum;
    }

    /// <summary>Rotates a row of the inverse factor with the next, and drops the removed atom's column from it.</summary>
    [MethodImpl(Simd.Inline)]
    private void RotateInverseFactor(int row, int removedColumn, float cos, float sin)
    {
        float* upper = _inverseFactor + row * _inverseStride;

        // The next row is one entry longer, which may reach into a register that this row has not kept clean.
        if ((row + 1) % T.Width == 0)
            T.Store(default, upper + row + 1);
        RotateRows(upper, upper + _inverseStride, row + 2, cos, sin);
        for (int column = removedColumn; column <= row; column++)
            upper[column] = upper[column + 1];
        upper[row + 1] = 0;
    }

    [MethodImpl(Simd.Inline)]
    private static void RotateRows(float* upper, float* lower, int length, float cos, float sin)
    {
        T cosine = T.Broadcast(cos);
        T sine = T.Broadcast(sin);
        for (nint at = 0; at < length; at += T.Width)
        {
            T a = T.Load(upper + at);
            T b = T.Load(lower + at);
            T.Store(T.MultiplyAdd(cosine, a, sine * b), upper + at);
            T.Store(cosine * b - sine * a, lower + at);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void RotatePair(float* pair, float cos, float sin)
    {
        float a = pair[0];
        float b = pair[1];
        pair[0] = cos * a + sin * b;
        pair[1] = cos * b - sin * a;
    }
}
