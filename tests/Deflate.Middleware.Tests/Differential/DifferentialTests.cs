using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>Generated apps run on each server with and without Deflate. DEFLATE_TEST_PROGRAMS and DEFLATE_TEST_SEED choose others.</summary>
public sealed class DifferentialTests(ITestOutputHelper output)
{
    [Fact]
    public Task Kestrel_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.Http1, programs: 1500);

    [Fact]
    public Task TestServer_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.TestServer, programs: 300);

    [Fact]
    public Task Iis_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.Iis, programs: 300);

    [Fact]
    public Task HttpSys_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.HttpSys, programs: 300);

    [Fact]
    public Task LambdaBuffered_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.Lambda, programs: 300);

    [Fact]
    public Task LambdaStreaming_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.LambdaStreaming, programs: 300);

    [Fact]
    public Task UnknownServer_WithAndWithoutDeflate_SeesAndSendsTheSame() => CompareAsync(Transport.UnknownServer, programs: 300);

    // Among these, an earlier middleware's callback sets a cookie for a request that accepts no coding, above a wrapper.
    [Fact]
    public Task HttpSys_CallbackThatWeDidNotCollect_ShowsItsHeaders() => CompareAsync(Transport.HttpSys, first: 1000, count: 600);

    private Task CompareAsync(Transport server, int programs) => CompareAsync(server, Setting("DEFLATE_TEST_SEED", 0), Setting("DEFLATE_TEST_PROGRAMS", programs));

    private async Task CompareAsync(Transport server, int first, int count)
    {
        using var folder = new TempFolder();
        var file = folder.Add("text", System.Text.Encoding.ASCII.GetString(GeneratedApp.Text));
        await using var bare = new Server(server, withDeflate: false, file);
        await using var ours = new Server(server, withDeflate: true, file);
        using var metrics = new MetricRecorder(ours.Services.GetRequiredService<IMeterFactory>(), only: "remembered.hits");
        await Task.WhenAll(bare.StartAsync(), ours.StartAsync());
        ConcurrentQueue<string> faults = new();
        ConcurrentDictionary<string, int> tally = new();

        await Parallel.ForAsync(first, first + count, new ParallelOptions { MaxDegreeOfParallelism = 12 }, async (seed, _) =>
        {
            var scenario = new Scenario(seed, server);
            using HttpClient bareClient = bare.CreateClient(scenario), ourClient = ours.CreateClient(scenario);
            for (var (index, mayDiverge) = (0, false); index < scenario.Variants.Length && !mayDiverge; index++)
            {
                var (expected, actual) = (await bare.RunAsync(bareClient, scenario, index), await ours.RunAsync(ourClient, scenario, index));
                if (Differences.Between(expected, actual, out mayDiverge) is { } difference)
                {
                    faults.Enqueue($"{scenario}\nRequest {index} differs in {difference}.\n{Report("Bare", expected)}\n{Report("Deflate", actual)}\n");
                    break;
                }

                var headers = actual.Client.Headers;
                tally.AddOrUpdate(!headers.ContainsKey("Content-Encoding") ? "plain" : headers.ContainsKey("Content-Length") ? "one piece" : "streamed", 1, (_, n) => n + 1);
            }
        });

        output.WriteLine($"{count} programs on {server}: {string.Join(", ", tally.Select(kind => $"{kind.Value} {kind.Key}"))}, {metrics.Sum("remembered.hits")} from memory.");
        Assert.True(faults.IsEmpty, $"{faults.Count} of {count} programs differ.\n{string.Join("\n", faults.OrderBy(fault => fault.Length).Take(Setting("DEFLATE_TEST_SHOWN", 5)))}");

        // A middleware that did nothing would pass all of the above.
        var (whole, streamed, hits) = (tally.GetValueOrDefault("one piece"), tally.GetValueOrDefault("streamed"), metrics.Sum("remembered.hits"));
        double[] reached = server switch
        {
            Transport.Lambda => [whole, hits],
            Transport.LambdaStreaming or Transport.UnknownServer => [streamed],
            _ => [whole, streamed, hits],
        };
        Assert.All(reached, responses => Assert.True(responses > count / 20.0));
    }

    private static int Setting(string name, int otherwise) => int.TryParse(Environment.GetEnvironmentVariable(name), out var value) ? value : otherwise;

    private static string Report(string server, Run run) =>
        $"{server}: {run.Client.Status}, {run.Client.Body.Length} bytes, {(run.Client.IsWhole ? "whole" : "broken off")}; "
        + $"{string.Join("; ", run.Client.Headers.Where(header => header.Key is not ("Date" or "Server")).Select(header => $"{header.Key}={header.Value}"))}\n  {string.Join("\n  ", run.Log)}";
}
