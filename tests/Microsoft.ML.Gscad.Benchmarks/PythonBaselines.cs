using System.ComponentModel;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Runs SPAMS and scikit-learn on our signals and atoms, in the Python that GSCAD_PYTHON names (python3 by default).</summary>
internal sealed class PythonBaselines : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly HashSet<string> _missing = [];
    private readonly int _length;

    public PythonBaselines(float[] signals, SparseDictionary dictionary)
    {
        _length = dictionary.SignalLength;
        File.WriteAllBytes(_folder["signals"], MemoryMarshal.AsBytes(signals.AsSpan()));
        File.WriteAllBytes(_folder["atoms"], MemoryMarshal.AsBytes(dictionary.Values));
    }

    /// <summary>NaN, with one line that says so, where the library is not there.</summary>
    public (double Seconds, double Objective) Run(
        string library,
        string job,
        double setting,
        int rows,
        int threads = 1,
        int blasThreads = 1
    )
    {
        string[] answer = _missing.Contains(library)
            ? []
            : Ask([_folder.Root, $"{_length}", library, job, $"{setting}", $"{threads}", $"{rows}"], blasThreads)
                .Split(' ');
        if (answer.Length == 2)
            return (
                double.Parse(answer[0], CultureInfo.InvariantCulture),
                double.Parse(answer[1], CultureInfo.InvariantCulture)
            );
        if (_missing.Add(library))
            Console.WriteLine($"Python cannot import {library}, so its figures are NaN.");
        return (double.NaN, double.NaN);
    }

    /// <summary>After the job "learn", these are the atoms that SPAMS wrote.</summary>
    public byte[] Atoms => File.ReadAllBytes(_folder["atoms"]);

    public void Dispose() => _folder.Dispose();

    private static string Ask(string[] arguments, int blasThreads)
    {
        try
        {
            using var python = new ChildProcess(
                Environment.GetEnvironmentVariable("GSCAD_PYTHON") ?? "python3",
                [Path.Combine(AppContext.BaseDirectory, "baselines.py"), .. arguments],
                ("OPENBLAS_NUM_THREADS", $"{blasThreads}")
            );
            return python.Finish();
        }
        catch (Win32Exception)
        {
            return "missing";
        }
    }
}
