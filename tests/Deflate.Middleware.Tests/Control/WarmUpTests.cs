using System.Runtime;
using Deflate.Middleware.Load;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Startup;

namespace Deflate.Middleware.Tests.Control;

/// <summary>The warm-up swallows its exceptions, so its parts are run here, where they show. The HTTP benchmark times it.</summary>
public sealed class WarmUpTests
{
    [Fact]
    public void Precompiler_Run_LeavesNothingToCompileInAMethodThatNeverRan()
    {
        Precompiler.CompileMiddleware();
        var coding = new CodingLevel("a", "b", 1);

        var before = JitInfo.GetCompiledMethodCount(currentThread: true);
        coding.Deconstruct(out _, out _, out _);

        Assert.Equal(before, JitInfo.GetCompiledMethodCount(currentThread: true));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(LevelGovernor.BusyLevel)]
    [InlineData(LevelGovernor.IdleLevel)]
    public void EngineWarmUp_AtALevel_RunsToItsEnd(int level) => Assert.Null(Record.Exception(() => EngineWarmUp.Run(level)));
}
