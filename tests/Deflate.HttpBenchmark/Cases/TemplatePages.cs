using System.Text;
using Deflate.HttpBenchmark.Templates;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>A logged-in user's pages, each of which has new antiforgery tokens: from an idle server, and then from a saturated one.</summary>
internal static class TemplatePages
{
    // A page costs far more than its compression, so more rounds would add little.
    private const int MaxRounds = 3;

    public static async Task RunAsync(Arguments arguments, Template template)
    {
        var program = template.Prepare(arguments.Artifacts ?? throw new ArgumentException("Use run.sh, which says where to build the templates."));
        using var bench = new Bench(arguments, [.. arguments.Contenders, Contender.Plain], program);
        Dictionary<ServerProcess, string> emails = [];
        foreach (var server in bench.Servers)
        {
            emails[server] = $"user{Random.Shared.Next(100_000_000, 1_000_000_000)}@example.com";
            server.Headers = [$"Cookie: {await SignUp.RunAsync(new(server.Url + template.RegisterPath), emails[server])}", "Sec-Fetch-Site: same-origin"];

            // Compiling a page makes the machine busy, so it is done before the rest.
            await Task.WhenAll(template.Pages.Select(page => FetchAsync(server, page)));
        }

        await Task.Delay(IdleServer.Rest);
        List<(string, long[])> rows = [];
        foreach (var page in template.Pages)
        {
            rows.Add((page, await Task.WhenAll(bench.Servers.Select(server => FetchAsync(server, page)))));
        }

        Report.Sizes($"{template.Title}, logged in, idle, in bytes", [.. bench.Servers.Select(server => server.Contender)], rows);
        Console.WriteLine();

        Dictionary<Contender, long> bytes = [];
        var costs = await bench.RaceAsync(Math.Min(arguments.Rounds, MaxRounds), async server =>
        {
            var cost = await server.MeasureAsync(template.Pages[0], seconds: server.Contender.FollowsLoad ? 2 : 1);
            bytes[server.Contender] = await FetchAsync(server, template.Pages[0]);
            return cost;
        });
        Report.Race($"{template.Title}, logged in, saturated: the home page", costs, bytes);

        async Task<long> FetchAsync(ServerProcess server, string page)
        {
            var download = await Verifier.DownloadAsync(server.Url + page, server.Contender, server.Headers);
            var html = Encoding.UTF8.GetString(await Verifier.DecodeAsync(download, server.Contender));
            return html.Contains(emails[server]) && html.Contains("</html>")
                ? download.Wire.Length
                : throw new InvalidDataException($"{server.Contender.Name} did not answer {page} with a whole page for the user.");
        }
    }
}
