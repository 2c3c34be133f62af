using Microsoft.Extensions.Logging;
using static Deflate.Middleware.Tests.Repeats.Repeating;

namespace Deflate.Middleware.Tests.Repeats;

/// <summary>Each compressed response is a hit, or a miss with one reason.</summary>
public sealed class MissTests
{
    private const string Misses = "remembered.misses";

    public static MatrixTheoryData<string, int> ReasonsAndSizes { get; } = new(
        ["disabled", "method", "status", "private", "set_cookie", "too_large", "wrapped", "flushed", "first_time", "credentials", "changed", "learning", "memory_full"],
        [5_000, 300_000]);

    [Theory]
    [MemberData(nameof(ReasonsAndSizes))]
    public async Task Response_NotFromMemory_SaysWhy(string reason, int size)
    {
        var (text, runs) = (Sample.Text(size), 0);
        await using var app = await TestApp.RunAsync(
            context => Sample.Send(reason == "changed" ? text + runs++ : text, response => Prepare(response, reason))(context),
            new()
            {
                Options = o => o.MaxRememberedBytes = reason switch { "disabled" => 0, "too_large" => size - 1, "memory_full" => size, _ => o.MaxRememberedBytes },
                Pipeline = web => web.UseWhen(_ => reason == "wrapped", branch => branch.UseOutputCache()).UseDeflateCompression(),
                Services = services => services.AddOutputCache(options => options.AddBasePolicy(policy => policy.Expire(TimeSpan.FromTicks(1)))),
            });

        for (var i = 0; i < 2; i++)
        {
            var method = reason == "method" ? HttpMethod.Post : HttpMethod.Get;
            await app.SendAsync(method, reason == "wrapped" ? $"/{i}" : "/", "gzip", null, reason == "credentials" ? [$"Cookie: user={i}"] : []);
        }

        await app.StopAsync();
        Assert.Equal(2, app.Metrics.Sum(Misses));

        // Any body is new once, and a long one outgrows the buffer before its flush.
        var appliesToOne = reason is "first_time" or "changed" or "learning" or "memory_full" || (reason == "flushed" && size > 128 * 1024);
        Assert.Equal(appliesToOne ? 1 : 2, app.Metrics.Sum(Misses, $"reason={reason}"));
        Assert.Contains(app.Log.At(LogLevel.Debug), line => line.Contains($"does not come from memory ({reason})"));
    }

    [Fact]
    public async Task HitsAndPlainResponses_AreNoMisses()
    {
        await using var app = await TestApp.RunAsync(context => Sample.Send(context.Request.Path == "/" ? Sample.Page : "short")(context));

        Assert.Equal(3, await app.CountHitsAsync(5));
        await app.GetAsync("/short");
        await app.GetAsync(accept: null);

        Assert.Equal(2, app.Metrics.Sum(Misses));
    }

    [Theory]
    [InlineData("tag", false)]
    [InlineData("date", false)]
    [InlineData("length", false)]
    [InlineData("nothing", true)]
    public async Task Head_AfterAPopularBodyChanged_AgreesWithGet(string shownBy, bool isFetchedFirst)
    {
        var version = 0;
        await using var app = await TestApp.RunAsync(context => Results.Bytes(
            Sample.Bytes(Sample.Page + version + (shownBy == "length" ? new string('x', version) : "")),
            "text/plain",
            lastModified: shownBy == "date" ? DateTimeOffset.UnixEpoch.AddDays(version) : null,
            entityTag: shownBy == "tag" ? new($"\"{version}\"") : null).ExecuteAsync(context));
        await app.UntilBrotliAsync();
        Assert.Equal("br", (await app.SendAsync(HttpMethod.Head, "/", Browser)).Coding);

        version = 1;
        if (isFetchedFirst)
        {
            await app.GetAsync(accept: Browser);
        }

        var (head, get) = (await app.SendAsync(HttpMethod.Head, "/", Browser), await app.GetAsync(accept: Browser));
        Assert.Equal(("gzip", "gzip", get["ETag"]), (head.Coding, get.Coding, head["ETag"]));
    }

    private static void Prepare(HttpResponse response, string reason)
    {
        switch (reason)
        {
            case "status":
                response.StatusCode = 404;
                break;
            case "private":
                response.Headers.CacheControl = "no-store";
                break;
            case "set_cookie":
                response.Cookies.Append("id", "1");
                break;
            case "wrapped":
                response.OnStarting(() => Task.CompletedTask);
                break;
            case "flushed":
                response.HttpContext.Features.Get<Microsoft.AspNetCore.Http.Features.IHttpResponseBodyFeature>()!.DisableBuffering();
                break;
        }
    }
}
