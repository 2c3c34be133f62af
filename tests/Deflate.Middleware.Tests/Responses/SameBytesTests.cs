using System.Buffers;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Tests.Responses;

/// <summary>A strong tag names one sequence of bytes, whether they are streamed, sent whole or remembered, and however slow the app is.</summary>
public sealed class SameBytesTests
{
    public static MatrixTheoryData<string, int, string> Bodies { get; } = new(["file", "file with length", "bytes with length", "unflushed"], [5_000, 600_000], ["gzip", "br"]);

    [Theory]
    [MemberData(nameof(Bodies))]
    public async Task Body_FileOrNotFlushed_HasOneSequenceForItsTag(string way, int size, string coding)
    {
        using var folder = new TempFolder();
        var (text, requests) = (Sample.Text(size), 0);
        var file = folder.Add("text", text);
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                var (response, lingers) = (context.Response, requests++ % 2 == 1);
                (response.ContentType, response.Headers.ETag) = ("text/plain", "\"v1\"");
                response.ContentLength = way.EndsWith("length", StringComparison.Ordinal) ? size : null;
                switch (way)
                {
                    case "unflushed":
                        response.BodyWriter.Write(Sample.Bytes(text));
                        break;
                    case "bytes with length":
                        await response.Body.WriteAsync(Sample.Bytes(text));
                        break;
                    default:
                        await response.SendFileAsync(file);
                        break;
                }

                await Task.Delay(lingers ? 40 : 0);
            },
            new() { FlushDelay = TimeSpan.FromMilliseconds(2), Options = o => o.AddProvider<BrotliCompressionProvider>() });

        var first = await app.GetAsync(accept: coding);
        first.AssertOk(coding, text);
        for (var i = 0; i < 5; i++)
        {
            var reply = await app.GetAsync(accept: coding);
            Assert.Equal(first["ETag"], reply["ETag"]);
            Assert.Equal(first.Wire, reply.Wire);
        }
    }
}
