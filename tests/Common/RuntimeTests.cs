namespace Deflate.Testing;

public sealed class RuntimeTests
{
    /// <summary>A run that is meant for a newer runtime would otherwise pass on the old one, and show nothing.</summary>
    [Fact]
    public void Runtime_OfThisRun_IsTheOneAskedFor()
    {
        if (Environment.GetEnvironmentVariable("DEFLATE_TEST_RUNTIME") is { Length: > 0 } major)
        {
            Assert.Equal(major, $"{Environment.Version.Major}");
        }
        else
        {
            Assert.True(Environment.Version.Major >= 10);
        }
    }
}
