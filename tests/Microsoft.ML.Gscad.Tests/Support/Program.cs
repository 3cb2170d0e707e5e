using Microsoft.ML.Gscad.Tests;

// The tests start this assembly again for whatever must happen in another process.
switch (args[0])
{
    case "kernels":
        InstructionSetTests.RunKernelTests();
        break;
    case "load":
        FreshProcess.LoadAndApply(args[1]);
        break;
    case "train":
        CheckpointTests.TrainUntilKilled(args[1]);
        break;
    case "stream":
        StreamingTests.FitLongStream();
        break;
    case "long-signals":
        StreamingTests.FitLongSignals();
        break;
    case "write-fixtures":
        StoredFormatTests.WriteFixtures(args[1]);
        break;
    case LoopbackCluster.SiloCommand:
        LoopbackCluster.RunSilo(args[1..]);
        break;
    default:
        throw new ArgumentException($"There is no command '{args[0]}'.");
}
