using System.Security.Cryptography;

namespace Deflate.Middleware.Tests.Servers;

/// <summary>AWS Lambda's two hosts, on their models.</summary>
public sealed class LambdaTests
{
    public static MatrixTheoryData<Transport, string, bool> HostsWaysAndCoding { get; } = new(
        [Transport.Lambda, Transport.LambdaStreaming], ["file", "json", "string", "stream", "events"], [true, false]);

    /// <summary>Kestrel is among them, since it defines what is right.</summary>
    public static MatrixTheoryData<Transport, string, bool> HostsWaysAndPlaces { get; } = new(
        [Transport.Http1, Transport.Lambda, Transport.LambdaStreaming], ["stream", "writer", "started"], [true, false]);

    [Theory]
    [MemberData(nameof(HostsWaysAndCoding))]
    public async Task Body_HoweverWritten_Arrives(Transport transport, string way, bool acceptsGzip)
    {
        using var folder = new TempFolder();
        var text = new string([.. Sample.Book.Where(char.IsAsciiLetterOrDigit)]).PadRight(600_000, 'x');
        await using var app = await TestApp.RunAsync(
            context =>
            {
                context.Response.ContentType = way == "events" ? "text/event-stream" : "text/plain";
                return way switch
                {
                    "file" => context.Response.SendFileAsync(folder.Add("book", text)),
                    "json" => context.Response.WriteAsJsonAsync(text),
                    "stream" => context.Response.Body.WriteAsync(Sample.Bytes(text)).AsTask(),
                    _ => context.Response.WriteAsync(text),
                };
            },
            new(transport));

        var reply = await app.GetAsync(accept: acceptsGzip ? "gzip" : null);

        reply.AssertOk(acceptsGzip && way != "events" ? "gzip" : null, way == "json" ? $"\"{text}\"" : text);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task DefaultHost_AppWritesWaitsAndThrows_SendsTheErrorPage(bool handlerOutside)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Page)(context);
                await Task.Delay(200);
                throw new FormatException("The app failed.");
            },
            Setup.Prompt(Transport.Lambda).WithExceptionHandler(handlerOutside));

        var reply = await app.GetAsync();

        Assert.Equal((500, null, "handled"), (reply.Status, reply.Coding, reply.Text));
    }

    [Theory]
    [MemberData(nameof(HostsWaysAndPlaces))]
    public async Task OnStarting_SetsContentEncoding_LeavesTheBodyAlone(Transport transport, string way, bool isAddedEarlier)
    {
        var encoded = Codec.Encode(Sample.Book, "gzip");

        var reply = await GetWithCallbackAsync(transport, way, isAddedEarlier, encoded, headers => headers.ContentEncoding = "gzip");

        Assert.Equal("gzip", reply.Coding);
        Assert.Equal(encoded, reply.Wire);
    }

    [Theory]
    [MemberData(nameof(HostsWaysAndPlaces))]
    public async Task OnStarting_SetsNoTransform_LeavesTheBodyAlone(Transport transport, string way, bool isAddedEarlier)
    {
        var reply = await GetWithCallbackAsync(transport, way, isAddedEarlier, Sample.Bytes(Sample.Book), headers => headers.CacheControl = "no-transform");

        reply.AssertOk(null, Sample.Book);
    }

    /// <summary>The host cannot break off, and the framework's decoders do not miss a trailer that is not there.</summary>
    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    public async Task StreamingHost_AppThrowsAfterAFlush_SendsNothingThatDecodesAsWhole(string coding)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Book)(context);
                throw new FormatException("The app failed.");
            },
            new(Transport.LambdaStreaming));

        var reply = await app.GetAsync(accept: coding);

        Assert.Equal((200, coding), (reply.Status, reply.Coding));
        using var decoder = Codec.Open(new MemoryStream(reply.Wire), coding);
        Assert.Throws<InvalidDataException>(() => decoder.CopyTo(Stream.Null));
    }

    [Fact]
    public async Task DefaultHost_ClientHasADictionary_GetsGzip()
    {
        var dictionary = Sample.Bytes(Sample.Text(2000));
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new(Transport.Lambda) { Options = o => o.Dictionaries.Add(dictionary) });

        var reply = await app.GetAsync("/", "deflate-dict, gzip", $"Available-Dictionary: :{Convert.ToBase64String(SHA256.HashData(dictionary))}:");

        reply.AssertOk("gzip", Sample.Page);
    }

    /// <summary>Sends <paramref name="body"/> with an OnStarting callback, which the app adds, or middleware before ours.</summary>
    private static async Task<Reply> GetWithCallbackAsync(Transport transport, string way, bool isAddedEarlier, byte[] body, Action<IHeaderDictionary> edit)
    {
        await using var app = await TestApp.RunAsync(SendAsync, new(transport)
        {
            Pipeline = web => _ = isAddedEarlier ? web.Use(AddCallback).UseDeflateCompression() : web.UseDeflateCompression().Use(AddCallback),
        });
        return await app.GetAsync();

        Task AddCallback(HttpContext context, RequestDelegate next)
        {
            context.Response.OnStarting(Sample.Callback(() => edit(context.Response.Headers)));
            return next(context);
        }

        async Task SendAsync(HttpContext context)
        {
            context.Response.ContentType = "text/plain";
            if (way == "started")
            {
                await context.Response.StartAsync();
            }

            if (way == "writer")
            {
                await context.Response.BodyWriter.WriteAsync(body);
            }
            else
            {
                await context.Response.Body.WriteAsync(body);
            }
        }
    }
}
