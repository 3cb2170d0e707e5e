using Samples;

Action? sample = args switch
{
    [nameof(RecoverDictionary)] => RecoverDictionary.Example,
    [nameof(DenoiseSignal)] => DenoiseSignal.Example,
    [nameof(ClassifyImages)] => ClassifyImages.Example,
    _ => null,
};
if (sample is null)
{
    Console.Error.WriteLine(
        $"Name a sample: {nameof(RecoverDictionary)}, {nameof(DenoiseSignal)} or {nameof(ClassifyImages)}."
    );
    return 2;
}

sample();
return 0;
