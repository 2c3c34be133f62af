using System.Text;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>Shows what the flush behind every <c>WriteAsync(string)</c> costs in bytes.</summary>
internal static class ShortWrites
{
    public static async Task RunAsync()
    {
        var lines = Enumerable.Range(0, 400).Select(i => $"<tr><td>{i}</td><td>Order {i * 7919 % 10007}</td><td>ships in {i * 31 % 17} days</td></tr>\n").ToArray();
        var page = string.Concat(lines);

        Console.WriteLine($"| gzip bytes for {page.Length:N0} bytes of HTML | One write | {lines.Length} writes | Cost of the flushes |");
        Console.WriteLine("|---|--:|--:|--:|");
        foreach (var contender in new[] { Contender.StockGzip, Contender.AtLevel(1) })
        {
            await using var app = Server.Build(contender);
            app.MapGet("/one", context => WriteAsync(context.Response, [page]));
            app.MapGet("/many", context => WriteAsync(context.Response, lines));
            await app.StartAsync();

            var one = await Verifier.FetchAsync($"{app.Urls.Single()}/one", contender, Encoding.UTF8.GetBytes(page));
            var many = await Verifier.FetchAsync($"{app.Urls.Single()}/many", contender, Encoding.UTF8.GetBytes(page));
            Console.WriteLine($"| {contender.Name} | {one:N0} | {many:N0} | {(100.0 * many / one) - 100:F0}% |");
        }
    }

    private static async Task WriteAsync(HttpResponse response, string[] pieces)
    {
        response.ContentType = "text/html";
        foreach (var piece in pieces)
        {
            await response.WriteAsync(piece);
        }
    }
}
