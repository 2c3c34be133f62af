using System.Collections.Concurrent;

namespace Deflate.Client.Tests.Differential;

/// <summary>Generated calls run with our handler and with .NET's alone. DEFLATE_TEST_CALLS and DEFLATE_TEST_SEED choose others.</summary>
public sealed class DifferentialTests(ITestOutputHelper output)
{
    [Fact]
    public async Task GeneratedCalls_WithAndWithoutDeflate_SeeAndSendTheSame()
    {
        var (first, count) = (Setting("DEFLATE_TEST_SEED", 0), Setting("DEFLATE_TEST_CALLS", 500));
        await using var site = new Site();
        await site.StartAsync();
        ConcurrentQueue<string> faults = new();
        ConcurrentDictionary<string, int> tally = new();

        await Parallel.ForAsync(first, first + count, new ParallelOptions { MaxDegreeOfParallelism = 12 }, async (seed, _) =>
        {
            var scenario = new Scenario(seed);
            var (stock, ours) = (await site.RunAsync(scenario, withDeflate: false), await site.RunAsync(scenario, withDeflate: true));
            var verdict = await JudgeAsync(site, stock, ours);
            if (verdict is null)
            {
                faults.Enqueue($"{scenario}\n  Stock: {stock.Outcome}\n  {stock.Failure?.GetBaseException().Message}\n  Ours ({string.Join(", ", ours.Framings)}): {ours.Outcome}\n  {ours.Failure}");
            }

            foreach (var name in ours.Framings.Distinct().Append(verdict ?? "different"))
            {
                tally.AddOrUpdate(name, 1, (_, seen) => seen + 1);
            }
        });

        output.WriteLine($"{count} calls on .NET {Environment.Version}: {string.Join(", ", tally.OrderBy(kind => kind.Key).Select(kind => $"{kind.Value} {kind.Key}"))}.");
        Assert.True(faults.IsEmpty, $"{faults.Count} of {count} calls differ.\n{string.Join("\n\n", faults.Take(Setting("DEFLATE_TEST_SHOWN", 5)))}");

        // A handler that did nothing would pass all of the above.
        Assert.All(["one piece", "streamed", "plain"], framing => Assert.True(tally.GetValueOrDefault(framing) >= count / 10));
    }

    /// <summary>Null for a difference that docs/client.md does not list.</summary>
    private static async Task<string?> JudgeAsync(Site site, Call stock, Call ours)
    {
        var scenario = ours.Scenario;

        // .NET itself reports a reset as a cancellation if the content happens to be looking at its token.
        if (scenario.Mishap == Mishap.Reset)
        {
            return ours.Outcome == nameof(HttpRequestException) && stock.Failure is not null ? "reset" : null;
        }

        if (stock.Outcome == ours.Outcome)
        {
            return "the same";
        }

        // Where .NET cannot send a forward-only stream twice, we may do what it does with a seekable one.
        if (scenario.IsForwardOnly && stock.Failure is not null && ours.Outcome == (await site.RunAsync(scenario with { Kind = Kind.Seekable }, withDeflate: false)).Outcome)
        {
            return "sent again where .NET throws";
        }

        var cannotRepeat = scenario.Size == Bodies.BeyondCapacity && (scenario.IsForwardOnly || !scenario.HasLength);
        var isRefused = scenario.Refusal != Refusal.None && ours.CallerSaw[..3] is "415" or "411";
        return cannotRepeat && isRefused && ours.ServersSaw.IsEmpty ? "refused beyond the buffer" : null;
    }

    private static int Setting(string name, int otherwise) => int.TryParse(Environment.GetEnvironmentVariable(name), out var value) ? value : otherwise;
}
