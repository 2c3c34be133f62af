using System.Security.Claims;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Repeats;

/// <summary>A body is sent from memory from its third request on, so a user who shares nothing gets two hits in four.</summary>
public sealed class AudienceTests
{
    private const string Ann = "Authorization: Bearer ann";
    private const string Bob = "Authorization: Bearer bob";

    [Theory]
    [InlineData(Ann, Bob)]
    [InlineData(Ann, "X-None: 1")]
    [InlineData("X-None: 1", Bob)]
    [InlineData("Authorization: Basic YTpi", "Authorization: Basic Yzpk")]
    [InlineData("X-Api-Key: ann", "X-Api-Key: bob")]
    [InlineData("Cookie: _ga=1; id=ann", "Cookie: _ga=1; id=bob")]
    [InlineData("Cookie: _ga=1,id=ann", "Cookie: _ga=1,id=bob")]
    [InlineData("Cookie: a=1; b=2", "Cookie: a=1b=2")]
    [InlineData("X-User: ann", "X-User: bob")]
    [InlineData("X-User: alice", "Cookie: name; alice")]
    [InlineData("X-User: alice", "Cookie: scheme; NTLM; claim; LOCAL AUTHORITY; name; alice")]
    [InlineData("X-User: alice", "X-Partner: alice")]
    [InlineData("Authorization: ann", "Cookie: authorization; ann")]
    [InlineData("X-Api-Key: ann", "Cookie: key; ann")]
    public async Task SameBody_OtherCredentials_LearnNothingOfTheFirstUser(string first, string second)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, SignIn));

        Assert.Equal((3, 2), (await app.CountHitsAsync(5, "/", first), await app.CountHitsAsync(4, "/", second)));
    }

    [Fact]
    public async Task PopularBody_OfAnotherUser_ShowsInNoSizeOrTag()
    {
        await using var app = await TestApp.RunAsync(context => Results.Bytes(Sample.Bytes(Sample.Page), "text/plain", entityTag: new("\"v1\"")).ExecuteAsync(context));
        var before = await ProbeAsync("Authorization: Bearer cat");

        await app.UntilBrotliAsync("/", Ann);

        Assert.Equal(before, await ProbeAsync(Bob));

        async Task<string> ProbeAsync(string user)
        {
            Reply[] replies =
            [
                await app.SendAsync(HttpMethod.Head, "/", Repeating.Browser, null, user),
                await app.GetAsync("/", Repeating.Browser, user, "If-None-Match: *"),
                await app.GetAsync("/", Repeating.Browser, user),
            ];
            return string.Join("; ", replies.Select(reply => $"{reply.Status} {reply.Coding} {reply["ETag"]} {reply.Wire.Length}"));
        }
    }

    [Fact]
    public async Task ShortBody_SentToAnotherUser_DoesNotChangeTheAnswerToHead()
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            (context.Response.ContentType, context.Response.Headers.ETag) = ("text/plain", "\"v1\"");
            return HttpMethods.IsHead(context.Request.Method) ? Task.CompletedTask : context.Response.WriteAsync("short");
        });

        await app.GetAsync("/", "gzip", Ann);

        Assert.Null((await app.SendAsync(HttpMethod.Head, "/", "gzip", null, Ann)).Coding);
        Assert.Equal("gzip", (await app.SendAsync(HttpMethod.Head, "/", "gzip", null, Bob)).Coding);
    }

    [Theory]
    [InlineData("Cookie: _ga=1; ARRAffinity=a", "X-None: 1")]
    [InlineData("Cookie: _ga_X=1; id=ann", "Cookie: id=ann; _ga_X=2")]
    public async Task SameBody_OnlyHarmlessCookiesDiffer_IsShared(string first, string second)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page));

        Assert.Equal((0, 4), (await app.CountHitsAsync(2, "/", first), await app.CountHitsAsync(4, "/", second)));
    }

    [Theory]
    [InlineData("/public", 4)]
    [InlineData("/static.css", 4)]
    [InlineData("/download", 2)]
    public async Task Response_PublicOrAStaticFile_IsSharedBetweenUsers(string path, int hits)
    {
        using var root = new TempFolder();
        var file = root.Add("static.css", Sample.Page);
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.UseStaticFiles();
                web.MapGet("/public", Sample.Send(Sample.Page, r => r.Headers.CacheControl = "max-age=60, Public"));
                web.MapGet("/download", () => Results.File(file, "text/css", entityTag: new("\"1da3c5e7b9f0a2c\""), enableRangeProcessing: true));
            },
            new() { WebRoot = root.Root });

        Assert.Equal((0, hits), (await app.CountHitsAsync(2, path, Ann), await app.CountHitsAsync(4, path, Bob)));
    }

    [Fact]
    public async Task User_WithNothingToBeKnownBy_SharesWithNobody()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, r => r.HttpContext.User = new(new ClaimsIdentity("Custom"))));

        Assert.Equal(0, await app.CountHitsAsync(4));
    }

    [Fact]
    public async Task ClientCertificate_Sent_KeepsItsBodiesFromOthers()
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                if (context.Request.Headers.ContainsKey("X-Anonymous"))
                {
                    context.Features.Set<ITlsConnectionFeature>(new TlsConnectionFeature());
                }

                return Sample.Send(Sample.Page)(context);
            },
            new(Transport.Https) { SendClientCertificate = true });

        Assert.Equal((3, 2), (await app.CountHitsAsync(5, "/", "Sec-Fetch-Site: same-origin"), await app.CountHitsAsync(4, "/", "X-Anonymous: 1")));
    }

    private static void SignIn(HttpResponse response)
    {
        if (response.HttpContext.Request.Headers["X-User"] is [{ } name])
        {
            response.HttpContext.User = new(new ClaimsIdentity([new("name", name)], "NTLM"));
        }
        else if (response.HttpContext.Request.Headers["X-Partner"] is [{ } partner])
        {
            response.HttpContext.User = new(new ClaimsIdentity([new("name", partner)], "Partner"));
        }
    }
}
