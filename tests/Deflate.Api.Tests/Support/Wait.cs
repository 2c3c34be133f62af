using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Deflate.Api.Tests.Support;

/// <summary>Waits for a state that has no signal of its own.</summary>
internal static class Wait
{
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(60);

    public static Task UntilAsync(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = "") =>
        UntilAsync(() => Task.FromResult(condition()), text);

    public static async Task UntilAsync(Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string text = "")
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(20))
        {
            Assert.True(clock.Elapsed < Patience, $"Never true: {text}");
        }
    }
}
