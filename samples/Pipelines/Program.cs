using Samples;

Dictionary<string, Action> samples = new()
{
    [nameof(DenoisePatches)] = DenoisePatches.Example,
    [nameof(ClassifyTable)] = ClassifyTable.Example,
    [nameof(MixedTable)] = MixedTable.Example,
    [nameof(PredictRent)] = PredictRent.Example,
    [nameof(DetectAnomalies)] = DetectAnomalies.Example,
    [nameof(RecoverDictionary)] = RecoverDictionary.Example,
    [nameof(UnmixSpectra)] = UnmixSpectra.Example,
    [nameof(DenoiseSignal)] = DenoiseSignal.Example,
    [nameof(MonitorSeries)] = MonitorSeries.Example,
    [nameof(FindMotifs)] = FindMotifs.Example,
    [nameof(ClassifyImages)] = ClassifyImages.Example,
};
if (args is not [string name] || !samples.TryGetValue(name, out Action? sample))
{
    Console.Error.WriteLine($"Name a sample: {string.Join(", ", samples.Keys)}.");
    return 2;
}

sample();
return 0;
