using System.Diagnostics.Metrics;
using System.Security.Claims;
using Deflate.Middleware.Tests.Repeats;

namespace Deflate.Middleware.Tests.Policy;

/// <summary>
/// Without a mark or an exemption, one user's requests never change another's response. One user's generated requests go
/// to two apps, of which only one serves the other users too. DEFLATE_TEST_SEED chooses other requests.
/// </summary>
public sealed class IsolationTests
{
    // Several of them spell out another's credentials in a different kind.
    private static readonly string[] Users =
    [
        "X-None: 1", "Cookie: id=ann", "Cookie: id=ann; theme=dark", "Authorization: Bearer ann", "Authorization: Basic YW5uOg==", "X-Api-Key: ann",
        "X-User: ann", "Cookie: name; ann", "Cookie: key; ann", "Cookie: authorization; Bearer ann",
    ];

    // Each comes near to an exemption, and is none.
    private static readonly string[][] Resources =
    [
        [],
        ["Cache-Control: max-age=600, s-maxage=0"],
        ["Cache-Control: public", "Vary: Authorization"],
        ["Cache-Control: s-maxage=600", "Vary: Cookie"],
        ["Cache-Control: public, no-store"],
        ["Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT", "Access-Control-Allow-Origin: *"],
    ];

    private static readonly string[] Bodies = [Sample.Page, Sample.Page, Sample.Page[..^1] + "!", "short"];
    private static readonly string[] Sites = ["same-origin", "same-origin", "same-origin", "cross-site"];
    private static readonly string[] Conditions = ["X-None: 2", "X-None: 2", "X-None: 2", "If-None-Match: *"];
    private static readonly HttpMethod[] Methods = [HttpMethod.Get, HttpMethod.Get, HttpMethod.Get, HttpMethod.Head];

    public static TheoryData<string> Watched { get; } = [.. Users];

    [Theory]
    [MemberData(nameof(Watched))]
    public async Task User_AmongOthersOrAlone_GetsTheSameResponses(string user)
    {
        var seed = int.TryParse(Environment.GetEnvironmentVariable("DEFLATE_TEST_SEED"), out var chosen) ? chosen : 0;
        var random = new Random((seed * Users.Length) + Array.IndexOf(Users, user));

        // A set level keeps background work, whose timing no test controls, from changing either app's bytes.
        var setup = new Setup(Transport.TestServer) { Options = o => o.Level = 6 };
        await using var alone = await TestApp.RunAsync(AnswerAsync, setup);
        await using var crowded = await TestApp.RunAsync(AnswerAsync, setup);
        var hits = 0;

        for (var i = 0; i < 100; i++)
        {
            var request = new Request(Pick(Methods), random.Next(Resources.Length), random.Next(Bodies.Length), Pick(Sites), Pick(Conditions));
            foreach (var other in Users.Where(other => other != user && random.Next(4) == 0))
            {
                await (request with { Method = HttpMethod.Get, Site = "same-origin", Condition = Pick(Conditions) }).ObserveAsync(crowded, other);
            }

            var expected = await request.ObserveAsync(alone, user);
            Assert.Equal((request, expected), (request, await request.ObserveAsync(crowded, user)));
            hits += expected.IsFromMemory ? 1 : 0;
        }

        Assert.True(hits > 0, "The memory was never used, so nothing was shown.");

        T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
    }

    private static Task AnswerAsync(HttpContext context)
    {
        var (request, response) = (context.Request, context.Response);
        if (request.Headers["X-User"] is [{ } name])
        {
            context.User = new(new ClaimsIdentity([new("name", name)], "NTLM"));
        }

        var body = int.Parse(request.Headers["X-Body"]!);
        Visitors.Append(response, Resources[int.Parse(request.Path.Value.AsSpan(1))]);
        response.ContentType = "text/plain";
        response.Headers.ETag = $"\"v{body}\"";
        response.StatusCode = request.Headers.IfNoneMatch == "*" ? StatusCodes.Status304NotModified : StatusCodes.Status200OK;
        var hasBody = response.StatusCode == StatusCodes.Status200OK && HttpMethods.IsGet(request.Method);
        return hasBody ? response.WriteAsync(Bodies[body]) : Task.CompletedTask;
    }

    /// <param name="Status">The status.</param>
    /// <param name="Headers">All of them, on one line.</param>
    /// <param name="Wire">The body as it was sent, in base 64.</param>
    /// <param name="IsFromMemory">What the response's timing would show.</param>
    private sealed record Observation(int Status, string Headers, string Wire, bool IsFromMemory);

    private sealed record Request(HttpMethod Method, int Resource, int Body, string Site, string Condition)
    {
        public async Task<Observation> ObserveAsync(TestApp app, string user)
        {
            using var metrics = new MetricRecorder(app.Services.GetRequiredService<IMeterFactory>(), only: Repeating.Hits);
            var reply = await app.SendAsync(Method, $"/{Resource}", Repeating.Browser, null, user, $"X-Body: {Body}", $"Sec-Fetch-Site: {Site}", Condition);
            var headers = string.Join("; ", reply.Headers.OrderBy(header => header.Key, StringComparer.Ordinal));
            return new(reply.Status, headers, Convert.ToBase64String(reply.Wire), metrics.Sum(Repeating.Hits) > 0);
        }
    }
}
