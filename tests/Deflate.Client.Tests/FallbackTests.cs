using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text;
using Deflate.Client.Requests;

namespace Deflate.Client.Tests;

public sealed class FallbackTests
{
    private static readonly DeflateClientOptions Compress = new() { CompressRequests = true };

    [Theory]
    [InlineData(null, null, "deflate-dict", "")]
    [InlineData("identity", null, "deflate-dict", "")]
    [InlineData("br, gzip", "gzip", "deflate-dict", "gzip")]
    [InlineData("*", "gzip", "deflate-dict", "gzip")]
    [InlineData("gzip;q=0, deflate", "deflate", "deflate-dict", "deflate")]
    [InlineData("deflate-dict, gzip, deflate", null, "deflate-dict", "gzip", "deflate", "")]
    public async Task Refused_AcceptEncoding_PicksTheNextCodingAndIsRemembered(string? acceptEncoding, string? known, params string[] tried)
    {
        await using var server = await Server.StartAsync(Server.Refuse(acceptEncoding, known));
        var client = server.Client(new DeflateClientOptions { CompressRequests = true, Dictionary = Bodies.Dictionary });

        Assert.Equal(Bodies.Page, await server.TextAsync(client, Bodies.Content(Bodies.Page)));
        Assert.Equal(Bodies.Page, await server.TextAsync(client, Bodies.Content(Bodies.Page), "/other"));

        Assert.Equal([.. tried, tried[^1]], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Refused_AnyContentWithinTheBuffer_ArrivesWhole(Mode mode)
    {
        foreach (var known in new[] { null, "deflate" })
        {
            await using var server = await Server.StartAsync(Server.Refuse(known, known), mode);
            foreach (var (kind, json) in new[] { "string", "json", "seekable", "forward", "forward with length", "custom" }.SelectMany(kind => new[] { (kind, Bodies.Page), (kind, Bodies.Book) }))
            {
                server.Arrivals.Clear();

                Assert.Equal(json, await server.TextAsync(server.Client(Compress), Bodies.Content(json, kind)));
                Assert.Equal(["gzip", known ?? ""], server.Codings);
                Assert.True(known is not null || kind is "json" or "forward" or "custom" || server.Arrivals.Last().Length == json.Length);
            }
        }
    }

    [Theory]
    [InlineData("forward")]
    [InlineData("forward with length")]
    [InlineData("custom")]
    [InlineData("json")]
    public async Task Refused_OnceOnlyContentBeyondTheBuffer_CallerGetsThe415AndTheNextIsPlain(string kind)
    {
        await using var server = await Server.StartAsync(Server.Refuse(null));
        var client = server.Client(Compress);

        using var response = await client.PostAsync("/", Bodies.Content(Bodies.Library, kind));

        Assert.Equal((HttpStatusCode.UnsupportedMediaType, "refused"), (response.StatusCode, await response.Content.ReadAsStringAsync()));
        Assert.Equal(Bodies.Page, await server.TextAsync(client, Bodies.Content(Bodies.Page, kind)));
        Assert.Equal(["gzip", ""], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    public async Task Refused_Before100Continue_EvenAForwardOnlyStreamIsSentAgain(Mode mode)
    {
        await using var server = await Server.StartAsync(Server.Refuse(null), mode);
        using var request = server.Request(Bodies.Content(Bodies.Book, "forward"));
        request.Headers.ExpectContinue = true;

        using var response = await server.Client(Compress).SendAsync(request);

        Assert.Equal(Bodies.Book, await response.Content.ReadAsStringAsync());
    }

    [Theory]
    [InlineData(Mode.Http1, 411, "string")]
    [InlineData(Mode.Http2, 411, "seekable")]
    [InlineData(Mode.Blocking, 411, "seekable")]
    [InlineData(Mode.Http2, 415, "string")]
    public async Task Refused_KnownLengthOfAnySize_ArrivesWithALength(Mode mode, int status, string kind)
    {
        await using var server = await Server.StartAsync(context => context.Request.ContentLength is null ? Server.Fail(context, status) : Server.Echo(context), mode);
        var client = server.Client(Compress);

        foreach (var json in new[] { Bodies.Book, Bodies.Library, Bodies.Library })
        {
            Assert.Equal(json, await server.TextAsync(client, Bodies.Content(json, kind)));
        }

        Assert.Equal(["gzip", "gzip", "", ""], server.Codings);
    }

    [Fact]
    public async Task LengthRequired_ForwardOnlyStreamWithALength_Arrives()
    {
        await using var server = await Server.StartAsync(context => context.Request.ContentLength is null ? Server.Fail(context, 411) : Server.Echo(context));

        Assert.Equal(Bodies.Book, await server.TextAsync(server.Client(Compress), Bodies.Content(Bodies.Book, "forward with length")));
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    public async Task Refused_ShortJson_FallsBackOrGoesPlainEveryTime(Mode mode)
    {
        await using var server = await Server.StartAsync(Server.Refuse(null), mode);
        foreach (var length in Enumerable.Repeat<int[]>([17, 3000], 20).SelectMany(lengths => lengths))
        {
            server.Arrivals.Clear();

            Assert.Equal(length + 2, (await server.TextAsync(server.Client(Compress), JsonContent.Create(Bodies.Prose[..length]))).Length);
            Assert.Equal(length == 17 ? [""] : ["gzip", ""], server.Codings);
            Assert.All(server.Arrivals, arrival => Assert.NotNull(arrival.Length));
        }
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    public async Task Refused_AfterARedirect_TheSecondServerNeverGetsTheToken(Mode mode)
    {
        var refuse = Server.Refuse(null);
        List<string> shown = [];
        await using var second = await Server.StartAsync(
            context =>
            {
                shown.Add($"{context.Request.Headers.Authorization}");
                return refuse(context);
            },
            mode);
        await using var first = await Server.StartAsync(
            context =>
            {
                context.Response.Headers.Location = $"{second.Url}";
                return Server.Fail(context, context.Request.Headers.Authorization == "Bearer secret" ? 307 : 401);
            },
            mode);

        Assert.Equal(Bodies.Page, await first.TextAsync(first.Client(Server.Primary(), new DeflateHandler(Compress), Relay.Bearer()), Bodies.Content(Bodies.Page)));
        Assert.Equal(Bodies.Page, await first.TextAsync(first.Client(Server.Primary(), Relay.Bearer(), new DeflateHandler(Compress)), Bodies.Content(Bodies.Page)));
        Assert.Equal(["", "", "", ""], shown);
    }

    [Fact]
    public async Task Refused_ServerClosesAtOnce_LaterPostsGoPlain()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        using var client = new HttpClient(Relay.Chain(Server.Primary(), new DeflateHandler(Compress))) { Timeout = Server.Patience };
        using var done = new CancellationTokenSource();
        var serving = ServeAsync();

        // Whether the first post hears the 415 is up to the network.
        await ((Task)PostAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        Assert.Equal(HttpStatusCode.NoContent, (await PostAsync()).StatusCode);
        await done.CancelAsync();
        Assert.Equal(1, await serving);

        Task<HttpResponseMessage> PostAsync() => client.PostAsync($"http://{listener.LocalEndpoint}", new StringContent(Bodies.Noise[..(1 << 20)]));

        async Task<int> ServeAsync()
        {
            var refusals = 0;
            while (await Task.WhenAny(listener.AcceptTcpClientAsync(done.Token).AsTask()) is { IsCompletedSuccessfully: true } accepted)
            {
                using var connection = await accepted;
                var (reader, isEncoded) = (new StreamReader(connection.GetStream(), Encoding.Latin1), false);
                while (await reader.ReadLineAsync() is { Length: > 0 } line)
                {
                    isEncoded |= line == "Content-Encoding: gzip";
                }

                refusals += isEncoded ? 1 : 0;
                await reader.ReadBlockAsync(new char[isEncoded ? 0 : 1 << 20]);
                await connection.Client.SendAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {(isEncoded ? 415 : 204)} -\r\nConnection: close\r\n\r\n"));
                if (isEncoded)
                {
                    connection.Client.Close(timeout: 0);
                }
            }

            return refusals;
        }
    }

    [Fact]
    public async Task Refused_PlainToo_IsNotRemembered()
    {
        await using var server = await Server.StartAsync(context => Server.Fail(context, 415));
        var client = server.Client(Compress);

        Assert.Equal(415, (int)(await client.PostAsync("/", Bodies.Content(Bodies.Page))).StatusCode);
        Assert.Equal(415, (int)(await client.PostAsync("/", Bodies.Content(Bodies.Page))).StatusCode);

        Assert.Equal(["gzip", "", "gzip", ""], server.Codings);
    }

    [Fact]
    public async Task Memory_IsForOneServerAndAWhile()
    {
        await using var refusing = await Server.StartAsync(Server.Refuse(null));
        await using var other = await Server.StartAsync(Server.Echo);
        var clock = new Clock();
        var client = refusing.Client(new DeflateHandler(new ClientSettings(Compress, clock)));

        await client.PostAsync("/", Bodies.Content(Bodies.Page));
        await client.PostAsync(other.Url, Bodies.Content(Bodies.Page));
        clock.Now = RefusalMemory.Lifetime - TimeSpan.FromSeconds(1);
        await client.PostAsync("/", Bodies.Content(Bodies.Page));
        clock.Now = RefusalMemory.Lifetime;
        await client.PostAsync("/", Bodies.Content(Bodies.Page));

        Assert.Equal(["gzip", "", "", "gzip", ""], refusing.Codings);
        Assert.Equal(["gzip"], other.Codings);
    }
}
