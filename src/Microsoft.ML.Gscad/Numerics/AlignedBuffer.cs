namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Zeroed floats that start on a cache line and never move. Keep the buffer reachable while using its pointer.</summary>
internal sealed unsafe class AlignedBuffer
{
    private const int CacheLineBytes = 64;

    private readonly float[] _storage;
    private readonly int _start;

    public AlignedBuffer(int length)
    {
        _storage = GC.AllocateArray<float>(length + 2 * Simd.Block, pinned: true);
        float* first = (float*)Unsafe.AsPointer(ref _storage[0]);
        int bytesToNextLine = (int)(-(nint)first & (CacheLineBytes - 1));
        _start = bytesToNextLine / sizeof(float);
        Pointer = first + _start;
        Length = length;
    }

    public int Length { get; }

    public float* Pointer { get; }

    public Span<float> Span => _storage.AsSpan(_start, Length);
}
