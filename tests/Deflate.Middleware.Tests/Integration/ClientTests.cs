using System.Diagnostics;
using System.Security.Cryptography;

namespace Deflate.Middleware.Tests.Integration;

/// <summary>Real clients against Kestrel. Each gets a body in one piece, a long stream, and a stream with sync markers.</summary>
public sealed class ClientTests
{
    private static readonly Dictionary<string, string> Bodies = new() { ["/whole"] = Sample.Page, ["/stream"] = Sample.Book, ["/flushed"] = Sample.Text(20_000) };

    // The same script runs in Node and in a page.
    private static readonly string FetchScript = $$"""
        async function check(base) {
          const results = [];
          for (const path of {{System.Text.Json.JsonSerializer.Serialize(Bodies.Keys)}}) {
            const response = await fetch(base + path);
            const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', await response.arrayBuffer()));
            results.push(response.headers.get('content-encoding') + ':' + Array.from(digest, b => b.toString(16).padStart(2, '0')).join(''));
          }
          const body = await new Response(new Blob(['uploaded']).stream().pipeThrough(new CompressionStream('deflate'))).arrayBuffer();
          results.push(await (await fetch(base + '/echo', { method: 'POST', body, headers: { 'Content-Encoding': 'deflate' } })).text());
          await fetch(base + '/report', { method: 'POST', body: results.join(' ') });
        }
        """;

    private readonly TaskCompletionSource<string> _report = new(TaskCreationOptions.RunContinuationsAsynchronously);

    [Theory]
    [InlineData(DecompressionMethods.All, "gzip")]
    [InlineData(DecompressionMethods.Deflate, "deflate")]
    public async Task HttpClient_AutomaticDecompression_Decodes(DecompressionMethods methods, string coding)
    {
        await using var app = await StartAsync();
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, AutomaticDecompression = methods });

        foreach (var (path, text) in Bodies)
        {
            Assert.Equal(text, await client.GetStringAsync(app.Url + path));
        }

        await app.StopAsync();
        Assert.Equal(Bodies.Values.Sum(text => text.Length), app.Metrics.Sum("input", $"coding={coding}"));
    }

    [Theory]
    [InlineData(Transport.Http1, "--http1.1")]
    [InlineData(Transport.Http2, "--http2-prior-knowledge")]
    public async Task Curl_Compressed_GetsDeflateAndUploadsGzip(Transport transport, string protocol)
    {
        Prerequisites.Linux("a curl with HTTP/2");
        var curl = Prerequisites.Program("curl");
        using var folder = new TempFolder();
        await using var app = await StartAsync(transport);
        string[] common = ["--disable", "--silent", "--fail", "--noproxy", "*", protocol];

        foreach (var (path, text) in Bodies)
        {
            Assert.Equal(text, await RunAsync(curl, [.. common, "--compressed", app.Url + path]));
        }

        var upload = folder.Add("book.gz", Codec.Encode(Sample.Book, "gzip"));
        Assert.Equal(Sample.Book, await RunAsync(curl, [.. common, "-H", "Content-Encoding: gzip", "-H", "Expect: 100-continue", "--data-binary", $"@{upload}", app.Url + "/echo"]));
        await app.StopAsync();
        Assert.Equal(Bodies.Values.Sum(text => text.Length), app.Metrics.Sum("input", "coding=deflate"));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    public async Task NodeFetch_Coding_Decodes(string coding)
    {
        var node = Prerequisites.Program("node");
        using var folder = new TempFolder();
        await using var app = await StartAsync(preferred: coding == "gzip" ? null : coding);

        await RunAsync(node, [folder.Add("check.mjs", $"{FetchScript}\nawait check('{app.Url}');")]);

        await AssertReportAsync(coding);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    public async Task Chromium_Coding_Decodes(string coding)
    {
        var chromium = Prerequisites.Program("chromium");
        using var profile = new TempFolder();
        await using var app = await StartAsync(preferred: coding == "gzip" ? null : coding);

        // The page's image loads only after the report, which keeps the browser from dumping the page and leaving early.
        await RunAsync(chromium,
        [
            "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server", "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", $"--user-data-dir={profile.Root}", "--dump-dom", app.Url,
        ]);

        await AssertReportAsync(coding);
    }

    private static async Task<string> RunAsync(string program, string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        try
        {
            var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync()).WaitAsync(4 * TestApp.Patience);
            await process.WaitForExitAsync();
            Assert.True(process.ExitCode == 0, $"{program} ended with {process.ExitCode}: {output[1]}");
            return output[0];
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    private async Task AssertReportAsync(string coding) => Assert.Equal(
        string.Join(' ', Bodies.Values.Select(text => $"{coding}:{Convert.ToHexStringLower(SHA256.HashData(Sample.Bytes(text)))}").Append("uploaded")),
        await _report.Task.WaitAsync(TestApp.Patience));

    private Task<TestApp> StartAsync(Transport transport = Transport.Http1, string? preferred = null) => TestApp.StartAsync(
        web =>
        {
            web.MapGet("/", () => Results.Content($"<script>{FetchScript}\ncheck('');</script><img src=/reported><ul>{Sample.Page}", "text/html"));
            web.MapGet("/whole", Sample.Send(Bodies["/whole"]));
            web.MapGet("/stream", Sample.Send(Bodies["/stream"]));
            web.MapGet("/flushed", async context =>
            {
                context.Response.ContentType = "text/plain";
                context.Features.Get<Microsoft.AspNetCore.Http.Features.IHttpResponseBodyFeature>()!.DisableBuffering();
                foreach (var piece in Sample.Bytes(Bodies["/flushed"]).Chunk(700))
                {
                    await context.Response.Body.WriteAsync(piece);
                }
            });
            web.MapPost("/echo", Sample.Echo);
            web.MapPost("/report", async context => _report.SetResult(await new StreamReader(context.Request.Body).ReadToEndAsync()));
            web.MapGet("/reported", () => _report.Task.WaitAsync(TestApp.Patience));
        },
        new(transport) { Options = preferred is null ? null : o => o.PreferredCodings.Add(preferred) });
}
