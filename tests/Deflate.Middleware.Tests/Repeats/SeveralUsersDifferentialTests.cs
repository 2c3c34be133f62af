using System.Buffers;
using System.Diagnostics.Metrics;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Tests.Repeats;

/// <summary>
/// Generated requests of several users go to one app with and without Deflate, once its bodies have Brotli copies.
/// DEFLATE_TEST_REQUESTS and DEFLATE_TEST_SEED choose others.
/// </summary>
public sealed class SeveralUsersDifferentialTests(ITestOutputHelper output)
{
    private static readonly string[] Paths = ["/me", "/public"];
    private static readonly string[] Regulars = ["Cookie: _ga=1", "Authorization: Bearer ann", "Cookie: id=bob"];

    // Each with the codings that an answer to it may have.
    private static readonly (string Header, string?[] Codings)[] Offers =
    [
        (Repeating.Browser, ["gzip", "br"]), (Repeating.Browser, ["gzip", "br"]), ("*", ["gzip"]), ("deflate, br", ["deflate", "br"]),
        ("gzip", ["gzip"]), ("gzip, br;q=0.9", ["gzip"]), ("identity", [null]),
    ];

    private readonly Dictionary<(string Path, string Tag), byte[]> _bytesByTag = [];
    private readonly Dictionary<(string Audience, string Path, bool IsDeflate, int Variant), int> _timesSent = [];

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task GeneratedRequests_WithAndWithoutDeflate_GetTheSame_AndNoHitOfAnotherUser(Transport transport)
    {
        var (random, count) = (new Random(Setting("DEFLATE_TEST_SEED", 0) + (int)transport), Setting("DEFLATE_TEST_REQUESTS", 400));
        await using var bare = await TestApp.RunAsync(AnswerAsync, new(transport) { Pipeline = _ => { } });
        await using var ours = await TestApp.RunAsync(AnswerAsync, new(transport));
        await Task.WhenAll(Regulars.SelectMany(user => Paths.Select(path =>
        {
            _timesSent[(AudienceOf(user, path), path, false, 0)] = 2;
            return ours.UntilBrotliAsync(path, user, "X-Variant: 0", "X-Writes: 0");
        })));
        var brotliHits = 0;

        for (var i = 0; i < count; i++)
        {
            var request = Generate(random);
            ours.Load.Level = random.Next(1, 7);
            using var metrics = new MetricRecorder(ours.Services.GetRequiredService<IMeterFactory>(), only: Repeating.Hits);
            var (expected, actual) = (await request.SendAsync(bare, tag: null), await request.SendAsync(ours, tag: null));

            Assert.Equal((request, expected.Status, expected["Cache-Control"], expected["X-Seen"]), (request, actual.Status, actual["Cache-Control"], actual["X-Seen"]));
            Assert.Contains(actual.Coding, Offers[request.Offer].Codings);
            CheckMemory(request, actual, isHit: metrics.Sum(Repeating.Hits) > 0);
            if (request.Method == HttpMethod.Get)
            {
                Assert.Equal((request, expected.Text), (request, actual.Text));
                _bytesByTag.TryAdd((request.Path, actual["ETag"]!), actual.Wire);
                Assert.Equal(_bytesByTag[(request.Path, actual["ETag"]!)], actual.Wire);
                brotliHits += actual.Coding == "br" ? 1 : 0;
            }

            var revalidated = await request.SendAsync(ours, actual["ETag"]);
            Assert.Equal((request, 304, actual["ETag"]), (request, revalidated.Status, revalidated["ETag"]));
        }

        output.WriteLine($"{count} requests, {brotliHits} answered in Brotli.");
        Assert.InRange(brotliHits, count / 10, count);
    }

    private static int Setting(string name, int otherwise) => int.TryParse(Environment.GetEnvironmentVariable(name), out var value) ? value : otherwise;

    private static string AudienceOf(string user, string path) => path == "/public" || user == Regulars[0] ? "everyone" : user;

    private static Request Generate(Random random) => new(
        random.Next(6) == 0 ? HttpMethod.Head : HttpMethod.Get,
        Paths[random.Next(Paths.Length)],
        random.Next(3) == 0 ? $"Authorization: Bearer guest{random.Next(20)}" : Regulars[random.Next(Regulars.Length)],
        random.Next(Offers.Length),
        Variant: Math.Max(random.Next(-5, 4), 0),
        Writes: random.Next());

    /// <summary>Variant 0 is the usual body. The others are a byte shorter, a byte longer, or differ in the last byte.</summary>
    private static async Task AnswerAsync(HttpContext context)
    {
        var (request, response) = (context.Request, context.Response);
        var variant = int.Parse(request.Headers["X-Variant"]!);
        var body = Sample.Bytes(variant switch { 0 => Sample.Page, 1 => Sample.Page[..^1], 2 => Sample.Page + "!", _ => Sample.Page[..^1] + "!" });
        (response.ContentType, response.Headers.ETag) = ("text/plain", $"\"v{variant}\"");
        response.Headers.CacheControl = request.Path == "/public" ? "public" : "no-cache";
        response.Headers["X-Seen"] = $"{request.Headers.AcceptEncoding} {request.Headers.Authorization} {request.Headers.Cookie}";
        if (request.Headers[HeaderNames.IfNoneMatch] == response.Headers.ETag)
        {
            response.StatusCode = StatusCodes.Status304NotModified;
            return;
        }

        var random = new Random(int.Parse(request.Headers["X-Writes"]!));
        response.ContentLength = random.Next(2) == 0 ? body.Length : null;
        for (var rest = body.AsMemory(); !rest.IsEmpty && !HttpMethods.IsHead(request.Method);)
        {
            var piece = rest[..Math.Min(rest.Length, random.Next(1, 2 * body.Length))];
            rest = rest[piece.Length..];
            if (random.Next(2) == 0)
            {
                await response.Body.WriteAsync(piece);
            }
            else
            {
                response.BodyWriter.Write(piece.Span);
            }
        }

        // With a declared length, bare Kestrel never sends what is left unflushed.
        await response.BodyWriter.FlushAsync();
    }

    /// <summary>A GET comes from memory exactly if its own audience was sent the body twice before, in that coding.</summary>
    private void CheckMemory(Request request, Reply reply, bool isHit)
    {
        var (audience, isDeflate) = (AudienceOf(request.User, request.Path), Offers[request.Offer].Codings[0] == "deflate");
        if (request.Method == HttpMethod.Head)
        {
            var remembersAny = Enumerable.Range(0, 4).Any(variant => _timesSent.GetValueOrDefault((audience, request.Path, isDeflate, variant)) >= 2);
            Assert.True(reply.Coding != "br" || remembersAny, $"{request} showed another user's body.");
        }
        else if (reply.Coding is not null)
        {
            var key = (audience, request.Path, isDeflate, request.Variant);
            var timesSent = _timesSent.GetValueOrDefault(key);
            Assert.Equal((request, timesSent >= 2), (request, isHit));
            Assert.True(isHit || reply.Coding != "br");
            _timesSent[key] = timesSent + 1;
        }
    }

    private sealed record Request(HttpMethod Method, string Path, string User, int Offer, int Variant, int Writes)
    {
        public Task<Reply> SendAsync(TestApp app, string? tag)
        {
            string[] condition = tag is null ? [] : [$"If-None-Match: {tag}"];
            return app.SendAsync(Method, Path, Offers[Offer].Header, content: null, [User, $"X-Variant: {Variant}", $"X-Writes: {Writes}", .. condition]);
        }
    }
}
