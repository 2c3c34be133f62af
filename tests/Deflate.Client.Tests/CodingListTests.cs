namespace Deflate.Client.Tests;

/// <summary>Responses whose Content-Encoding has several names.</summary>
public sealed class CodingListTests
{
    [Theory]
    [InlineData("aws-chunked,gzip", "aws-chunked")]
    [InlineData("UTF-8, gzip", "UTF-8")]
    [InlineData("none, gzip", "none")]
    [InlineData("gzip, x, gzip", "gzip, x")]
    public async Task Name_NotOursBeforeTheCoding_StaysInTheHeader(string coding, string left)
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Page, "gzip"), coding));

        using var response = await server.Client().GetAsync("/");

        Assert.Equal((Bodies.Page, left), (await response.Content.ReadAsStringAsync(), string.Join(", ", response.Content.Headers.ContentEncoding)));
    }

    [Theory]
    [InlineData(Mode.Http1, "gzip, gzip", "gzip")]
    [InlineData(Mode.Blocking, "gzip, x-gzip", "gzip")]
    [InlineData(Mode.Http2, "gzip, gzip", "gzip", "gzip")]
    [InlineData(Mode.Http1, "gzip, gzip, gzip", "gzip")]
    [InlineData(Mode.Blocking, "gzip, gzip, gzip", "gzip", "gzip")]
    [InlineData(Mode.Http1, "deflate, deflate", "zlib")]
    [InlineData(Mode.Http1, "deflate, deflate", "zlib", "zlib")]
    [InlineData(Mode.Http1, "deflate, deflate", "raw", "raw")]
    [InlineData(Mode.Http1, "deflate, gzip, gzip", "raw", "gzip")]
    public async Task Name_Repeated_IsUndoneAsOftenAsItWasApplied(Mode mode, string coding, params string[] formats)
    {
        string[] texts = ["1", "[]", Bodies.Book, new('a', 5_000_000)];
        await using var server = await Server.StartAsync(context => Server.Answer(Codec.Encode(texts[int.Parse(context.Request.Path.Value![1..])], formats), coding)(context), mode);

        foreach (var (index, text) in texts.Index())
        {
            Assert.Equal(text, await server.TextAsync(server.Client(), path: $"/{index}"));
        }
    }

    [Theory]
    [InlineData("gzip, gzip", "gzip")]
    [InlineData("deflate, deflate", "zlib")]
    public async Task InnerLayer_CutInsideAWholeOuterOne_Throws(string coding, string format)
    {
        var inner = Codec.Encode(Bodies.Message, format);
        await using var server = await Server.StartAsync(context => Server.Answer(Codec.Encode(inner[..int.Parse(context.Request.Path.Value![1..])], format), coding)(context));
        var client = server.Client();

        for (var length = 1; length < inner.Length; length++)
        {
            await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(client, path: $"/{length}"));
        }
    }

    [Theory]
    [InlineData(Mode.Http1, "dynamic blocks", "gzip, gzip, gzip", "gzip", "gzip")]
    [InlineData(Mode.Blocking, "members", "gzip, deflate", "zlib")]
    [InlineData(Mode.Http2, "zeros", "gzip, gzip", "gzip")]
    public async Task InnerLayer_DecodesToNothing_ThrowsOnlyIfLong(Mode mode, string kind, string coding, params string[] outer)
    {
        await using var server = await Server.StartAsync(
            context => Server.Answer(Codec.Encode(EmptyStreams.Make(kind, int.Parse(context.Request.Path.Value![1..])), outer), coding)(context), mode);

        Assert.Equal("", await server.TextAsync(server.Client(), path: "/10000"));
        var fault = await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(server.Client(), path: "/2000000"));
        Assert.Contains("far larger", fault.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task InnerLayer_OfALongBody_IsDecoded()
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Noise[..1_000_000], "zlib", "gzip"), "deflate, gzip"));

        Assert.Equal(Bodies.Noise[..1_000_000], await server.TextAsync(server.Client()));
    }
}
