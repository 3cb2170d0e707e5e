using System.Reflection;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Gscad.Tests;

public class InstructionSetTests
{
    [Theory]
    [InlineData("DOTNET_EnableAVX512", "512: False")]
    [InlineData("DOTNET_EnableAVX2", "256: False")]
    [InlineData("DOTNET_EnableHWIntrinsic", "128: False")]
    public void KernelTestsPassWithInstructionsSwitchedOff(string setting, string proof)
    {
        using var child = ChildProcess.OfSelf(["kernels"], (setting, "0"));
        string output = child.Finish();
        Assert.Contains(proof, output);
        Assert.Contains(nameof(LassoTests.CodesMeetTheOptimalityConditions), output);
    }

    internal static void RunKernelTests()
    {
        Console.WriteLine(
            $"512: {Vector512.IsHardwareAccelerated}, 256: {Vector256.IsHardwareAccelerated}, 128: {Vector128.IsHardwareAccelerated}"
        );
        foreach (
            Type suite in (Type[])
                [typeof(KernelTests), typeof(OracleTests), typeof(LassoTests), typeof(OmpTests), typeof(AdmmTests)]
        )
        {
            foreach (MethodInfo test in suite.GetMethods().Where(method => method.IsDefined(typeof(FactAttribute))))
            {
                test.Invoke(Activator.CreateInstance(suite), null);
                Console.WriteLine(test.Name);
            }
        }
    }
}
