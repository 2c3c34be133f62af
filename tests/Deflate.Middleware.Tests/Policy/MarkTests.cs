using Deflate.Middleware.Tests.Repeats;
using Microsoft.Extensions.Options;
using Yarp.ReverseProxy.Forwarder;
using static Deflate.Middleware.Tests.Policy.Visitors;

namespace Deflate.Middleware.Tests.Policy;

/// <summary>Responses that the app marks as the same for everyone.</summary>
public sealed class MarkTests
{
    private static readonly RequestDelegate Private = PageWith("Cache-Control: private, no-store", "Vary: Cookie", "Set-Cookie: seen=1");

    [Theory]
    [InlineData("/endpoint", true)]
    [InlineData("/group/member", true)]
    [InlineData("/marked-controller", true)]
    [InlineData("/assets/site.js", true)]
    [InlineData("/unmarked", false)]
    public async Task Response_Marked_IsExemptAndSharedWhateverItsHeaders(string path, bool isMarked)
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapGet("/endpoint", Private).WithPublicResponses();
                web.MapGroup("/group").WithPublicResponses().MapGet("/member", Private);
                web.MapControllers();
                web.MapGet("/{**rest}", Private);
            },
            SampleController.Setup with { Options = o => o.PublicPaths.Add("/assets") });

        Assert.Equal((0, isMarked ? 4 : 0), (await app.CountHitsAsync(2, path, "Cookie: id=ann"), await app.CountHitsAsync(4, path, "Cookie: id=bob")));
        (await app.GetFromElsewhereAsync(path)).AssertOk(isMarked ? "gzip" : null, Sample.Page);
    }

    [Fact]
    public async Task ProxyRoute_Marked_IsExempt()
    {
        await using var backEnd = await TestApp.RunAsync(Private, new() { Pipeline = _ => { } });
        await using var proxy = await TestApp.StartAsync(
            web => web.MapForwarder("/{**path}", backEnd.Url, ForwarderRequestConfig.Empty).WithPublicResponses(),
            Setup.Prompt() with { Services = services => services.AddHttpForwarder() });

        (await proxy.GetFromElsewhereAsync()).AssertOk("gzip", Sample.Page);
    }

    [Fact]
    public async Task Mark_OnABodyThatDependsOnTheUser_NeverSendsAnothers()
    {
        await using var app = await TestApp.RunAsync(
            context => Sample.Send(Sample.Page + context.Request.Headers.Cookie)(context),
            new() { Options = o => o.PublicPaths.Add("/") });
        Assert.Equal(3, await app.CountHitsAsync(5, "/", "Cookie: id=ann"));

        (await app.GetAsync("/", "gzip", "Cookie: id=bob")).AssertOk("gzip", Sample.Page + "id=bob");
    }

    [Theory]
    [InlineData("/assets", true, "/assets", "/assets/", "/ASSETS/a/b.js", "/assets/[...slug].js", "/assets?v=1")]
    [InlineData("/assets", false, "/", "/assets2", "/assets.js", "/app/assets", "/branch/assets/a.js", "/other?/assets")]
    [InlineData("/assets", false, "/assets/..%2Faccount", "/assets/a%2F..%2F..%2Faccount", "/assets/..;/account", "/assets/a%5C..%5C..%5Caccount")]
    [InlineData("/Assets/", true, "/assets", "/assets/a.js")]
    [InlineData("/branch/assets", true, "/branch/assets/a.js")]
    [InlineData("/", true, "/", "/any/thing")]
    public async Task PublicPath_Request_MatchesByWholeSegments(string prefix, bool matches, params string[] paths)
    {
        await using var app = await TestApp.StartAsync(
            web => web.Map("/branch", (IApplicationBuilder branch) => branch.Run(Private)).Run(Private),
            new() { Options = o => o.PublicPaths.Add(prefix) });

        foreach (var path in paths)
        {
            Assert.Equal((path, matches ? "gzip" : null), (path, (await app.GetFromElsewhereAsync(path)).Coding));
        }
    }

    [Theory]
    [InlineData(302)]
    [InlineData(404)]
    [InlineData(500)]
    public async Task ErrorPage_UnderAMark_KeepsItsProtection(int status)
    {
        await using var app = await TestApp.StartAsync(
            web => web.MapGet("/assets/a.js", Sample.Send(Sample.Page, r => r.StatusCode = status)).WithPublicResponses(),
            new() { Options = o => o.PublicPaths.Add("/assets") });

        var reply = await app.GetFromElsewhereAsync("/assets/a.js");

        Assert.Equal((status, null), (reply.Status, reply.Coding));
    }

    [Fact]
    public async Task StartUp_WrongPublicPaths_ListsEach()
    {
        string[] wrong = ["", "assets", "/assets/*", "/{id}", "/a?b", "/a#b", "//cdn.example.com", "/a%20b", "/a/../b", "~/assets", null!];

        var error = await Assert.ThrowsAsync<OptionsValidationException>(
            () => TestApp.RunAsync(Private, new() { Options = o => Array.ForEach(["/fine", .. wrong], o.PublicPaths.Add) }));

        Assert.Equal(wrong.Select(path => path ?? ""), error.Failures.Select(failure => failure.Split('\'')[1]));
    }
}
