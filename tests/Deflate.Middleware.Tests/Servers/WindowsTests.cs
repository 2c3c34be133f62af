using System.Buffers;
using Microsoft.AspNetCore.HttpLogging;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Servers;

/// <summary>Where IIS and HTTP.sys differ from Kestrel, on their models.</summary>
public sealed class WindowsTests
{
    public static MatrixTheoryData<Transport, bool> ServersAndChoice { get; } = new([Transport.Iis, Transport.HttpSys, Transport.UnknownServer], [false, true]);

    [Theory]
    [MemberData(nameof(ServersAndChoice))]
    public async Task Stream_ThrowsShortOfItsDeclaredLength_ClientSeesTheBreak(Transport transport, bool aboveWrapper)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Text(20_000), r => r.ContentLength = 40_000)(context);
                await received.WaitAsync();
                throw new FormatException("The app failed.");
            },
            aboveWrapper ? WithLogging(transport) : Setup.Prompt(transport));

        using var response = await app.OpenAsync();
        received.SetResult();

        Assert.Equal(["gzip"], response.Content.Headers.ContentEncoding);
        await Assert.ThrowsAsync<HttpRequestException>(() => Reply.ReadAsync(response));
    }

    [Theory]
    [MemberData(nameof(ServersAndChoice))]
    public async Task Callbacks_EachAddACookie_AllArrive(Transport transport, bool redirects)
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                foreach (var name in new[] { "c", "b", "a" })
                {
                    context.Response.OnStarting(Sample.Callback(() => context.Response.Cookies.Append(name, "1")));
                }

                if (!redirects)
                {
                    return Sample.Send(Sample.Page)(context);
                }

                context.Response.Redirect("/elsewhere");
                return context.Response.CompleteAsync();
            },
            redirects ? new(transport) : WithLogging(transport));

        Assert.Equal("a=1; path=/, b=1; path=/, c=1; path=/", (await app.GetAsync())["Set-Cookie"]);
    }

    [Theory]
    [MemberData(nameof(ServersAndChoice))]
    public async Task Flush_BeforeAnyBytes_SendsTheHeadersWhileTheAppWaits(Transport transport, bool aboveWrapper)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "application/x-ndjson";
                await context.Response.Body.FlushAsync();
                await received.WaitAsync();
                await context.Response.WriteAsync("{}\n");
            },
            aboveWrapper ? WithLogging(transport) : Setup.Prompt(transport));

        using var response = await app.OpenAsync();
        received.SetResult();

        (await Reply.ReadAsync(response)).AssertOk("gzip", "{}\n");
    }

    [Theory]
    [MemberData(nameof(ServersAndChoice))]
    public async Task CancelPendingFlush_BeforeAFlush_IsReportedAndLosesNothing(Transport transport, bool aboveWrapper)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Page)(context);
                context.Response.BodyWriter.Write(Sample.Bytes(Sample.Book));
                context.Response.BodyWriter.CancelPendingFlush();
                Assert.True((await context.Response.BodyWriter.FlushAsync()).IsCanceled);
            },
            aboveWrapper ? WithLogging(transport) : new(transport));

        (await app.GetAsync()).AssertOk("gzip", Sample.Page + Sample.Book);
    }

    private static Setup WithLogging(Transport transport) => new(transport)
    {
        Services = services => services
            .AddHttpLogging(options => options.LoggingFields = HttpLoggingFields.Response)
            .AddLogging(logging => logging.AddFilter("Microsoft.AspNetCore.HttpLogging", LogLevel.Information)),
        Pipeline = web => web.UseHttpLogging().UseDeflateCompression(),
    };
}
