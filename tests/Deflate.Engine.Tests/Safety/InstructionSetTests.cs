using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Deflate.Engine.Tests.Safety;

public sealed class InstructionSetTests
{
    // CI reaches the engine's fallback paths through these switches, and a runtime ignores a switch that it has renamed.
    [Fact]
    public void SwitchedOffInstructions_AreOff()
    {
        Assert.False(Environment.GetEnvironmentVariable("DOTNET_EnableAVX2") == "0" && Avx2.IsSupported);
        Assert.False(Environment.GetEnvironmentVariable("DOTNET_EnableHWIntrinsic") == "0" && Vector128.IsHardwareAccelerated);
    }
}
