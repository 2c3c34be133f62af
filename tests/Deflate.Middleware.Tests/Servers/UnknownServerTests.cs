using Deflate.Middleware.Head;
using Deflate.Middleware.Tests.Models;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Servers;

public sealed class UnknownServerTests
{
    /// <summary>The flush delay is a minute, so a timer would make the client wait longer than it is willing to.</summary>
    [Theory]
    [InlineData("gzip")]
    [InlineData(null)]
    public async Task App_UsesOnlyTheStream_IsNotDelayedAndTheWriterIsNeverMade(string? accept)
    {
        var (received, server) = (Sample.Signal(), default(ModelResponse));
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                server = (ModelResponse)((ResponseHead)context.Features.Get<IHttpResponseFeature>()!).Feature;
                context.Response.ContentType = "text/plain";
                await context.Response.Body.WriteAsync(Sample.Bytes("first\n"));
                await received.WaitAsync();
                await context.Response.Body.WriteAsync(Sample.Bytes(Sample.Book));
            },
            new(Transport.UnknownServer));

        using var response = await app.OpenAsync(HttpMethod.Get, "/", accept);
        using var reader = await Codec.OpenTextAsync(response);
        Assert.Equal("first", await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        received.SetResult();

        Assert.Equal(Sample.Book, await reader.ReadToEndAsync().WaitAsync(TestApp.Patience));
        Assert.Equal(accept, response.Content.Headers.ContentEncoding.SingleOrDefault());
        Assert.Null(server!.CreatedWriter);
    }
}
