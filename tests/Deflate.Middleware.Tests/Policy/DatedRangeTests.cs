using static Deflate.Middleware.Tests.Policy.Visitors;

namespace Deflate.Middleware.Tests.Policy;

public sealed class DatedRangeTests
{
    private const string Date = "Mon, 01 Jan 2024 00:00:00 GMT";
    private const string Rest = "Range: bytes=100-";

    [Theory]
    [InlineData("/report", "If-Range")]
    [InlineData("/site.css", "If-Range")]
    [InlineData("/report", "If-Unmodified-Since")]
    [InlineData("/site.css", "If-Unmodified-Since")]
    public async Task CompressedDownload_ResumedByDate_StartsAgain(string path, string condition)
    {
        using var root = new TempFolder();
        root.Add("site.css", Sample.Page);
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.UseStaticFiles();
                web.MapGet("/report", FileWith("text/csv"));
            },
            new() { WebRoot = root.Root });
        var first = await app.GetAsync(path);

        var resumed = await app.GetAsync(path, "gzip", Rest, $"{condition}: {first["Last-Modified"]}");

        Assert.All([first, resumed], reply => reply.AssertOk("gzip", Sample.Page));
    }

    [Theory]
    [InlineData("/report", null, $"If-Range: {Date}")]
    [InlineData("/report", "identity", $"If-Range: {Date}")]
    [InlineData("/report", "gzip", $"If-Unmodified-Since: {Date}", "If-Match: \"v1\"")]
    [InlineData("/report", "gzip", $"If-Unmodified-Since: {Date}", "If-Range: \"v1\"")]
    [InlineData("/film.MP4", "gzip", $"If-Range: {Date}")]
    [InlineData("/disabled", "gzip", $"If-Range: {Date}")]
    public async Task PlainDownload_Resumed_GetsItsRange(string path, string? accept, params string[] conditions)
    {
        await using var app = await TestApp.StartAsync(web =>
        {
            web.MapGet("/report", FileWith("text/csv"));
            web.MapGet("/film.mp4", FileWith("video/mp4"));
            web.MapGet("/disabled", FileWith("text/csv")).DisableDeflateCompression();
        });

        var resumed = await app.GetAsync(path, accept, [Rest, .. conditions]);

        Assert.Equal((206, null, Date, Sample.Page[100..]), (resumed.Status, resumed.Coding, resumed["Last-Modified"], resumed.Text));
    }

    [Fact]
    public async Task CompressedResponse_ThatBeliesItsExtension_GivesNoDateToResumeBy()
    {
        await using var app = await TestApp.RunAsync(FileWith("text/html"));

        var first = await app.GetAsync("/film.mp4");
        var revalidated = await app.GetAsync("/film.mp4", "gzip", $"If-None-Match: {first["ETag"]}");

        Assert.Equal(("gzip", null, 304, null), (first.Coding, first["Last-Modified"], revalidated.Status, revalidated["Last-Modified"]));
        Assert.Equal(Date, (await app.GetAsync("/film.mp4", accept: null))["Last-Modified"]);
    }

    [Fact]
    public async Task EarlierMiddleware_AfterTheResponse_SeesTheRangeAgain()
    {
        var seen = new TaskCompletionSource<string?>();
        await using var app = await TestApp.RunAsync(FileWith("text/csv"), new()
        {
            Pipeline = web => web.Use(async (context, next) =>
            {
                await next(context);
                seen.SetResult(context.Request.Headers.Range);
            }).UseDeflateCompression(),
        });

        Assert.Equal(200, (await app.GetAsync("/", "gzip", Rest, $"If-Range: {Date}")).Status);
        Assert.Equal("bytes=100-", await seen.Task.WaitAsync(TestApp.Patience));
    }
}
