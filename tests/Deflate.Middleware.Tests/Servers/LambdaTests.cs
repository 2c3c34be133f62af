using System.Security.Cryptography;

namespace Deflate.Middleware.Tests.Servers;

/// <summary>AWS Lambda's two hosts, on their models.</summary>
public sealed class LambdaTests
{
    public static MatrixTheoryData<Transport, string, bool> HostsWaysAndCoding { get; } = new(
        [Transport.Lambda, Transport.LambdaStreaming], ["file", "json", "string", "stream", "events"], [true, false]);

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

    [Fact]
    public async Task DefaultHost_ClientHasADictionary_GetsGzip()
    {
        var dictionary = Sample.Bytes(Sample.Text(2000));
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new(Transport.Lambda) { Options = o => o.Dictionaries.Add(dictionary) });

        var reply = await app.GetAsync("/", "deflate-dict, gzip", $"Available-Dictionary: :{Convert.ToBase64String(SHA256.HashData(dictionary))}:");

        reply.AssertOk("gzip", Sample.Page);
    }
}
