using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>Codes stored one after another, in compressed-row form.</summary>
internal sealed class CodeList
{
    private List<int> _starts = [0];
    private List<int> _atoms = [];
    private List<float> _values = [];
    private List<float> _means = [];

    public int Count => _starts.Count - 1;

    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<int> Atoms(int row) => CollectionsMarshal.AsSpan(_atoms)[_starts[row].._starts[row + 1]];

    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<float> Values(int row) => CollectionsMarshal.AsSpan(_values)[_starts[row].._starts[row + 1]];

    public float Mean(int row) => _means[row];

    [MethodImpl(Simd.Hot)]
    public void Add(SignalCode code)
    {
        _means.Add(code.Mean);
        _atoms.AddRange(code.Atoms);
        _values.AddRange(code.Values);
        _starts.Add(_atoms.Count);
    }

    public void Clear()
    {
        CollectionsMarshal.SetCount(_starts, 1);
        _atoms.Clear();
        _values.Clear();
        _means.Clear();
    }

    public CodeList TrimmedCopy() =>
        new()
        {
            _starts = [.. _starts],
            _atoms = [.. _atoms],
            _values = [.. _values],
            _means = [.. _means],
        };
}
