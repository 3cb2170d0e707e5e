namespace Microsoft.ML.Gscad.Coding;

/// <summary>Room for one <see cref="SignalCode"/> that must outlast its encoder's next call.</summary>
internal sealed class KeptCode(int atomCount)
{
    private readonly int[] _atoms = new int[atomCount];
    private readonly float[] _values = new float[atomCount];
    private int _count;
    private float _mean;
    private double _squaredError;

    public SignalCode Code => new(_atoms.AsSpan(0, _count), _values.AsSpan(0, _count), _mean, _squaredError);

    /// <summary>Copies the code, and returns the copy.</summary>
    [MethodImpl(Simd.Inline)]
    public SignalCode Keep(SignalCode code)
    {
        code.Atoms.CopyTo(_atoms);
        code.Values.CopyTo(_values);
        _count = code.Atoms.Length;
        _mean = code.Mean;
        _squaredError = code.SquaredError;
        return Code;
    }
}
