namespace Deflate.Api.Tests;

public sealed class StreamingTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    [Theory]
    [InlineData("compress")]
    [InlineData("decompress")]
    public async Task Stream_PartOfTheUpload_IsAnsweredAtOnce(string operation)
    {
        var upload = Payloads.Encode(Payloads.Noise(1_900_000));
        using var request = await RawRequest.StartAsync(service.Address, $"/v1/{operation}?stream=true", upload.Length);

        await request.SendAsync(upload.AsMemory(..1_000_000));
        var (status, head) = await request.ReadHeadAsync();

        Assert.Equal(200, status);
        Assert.Contains("Transfer-Encoding: chunked", head);
        Assert.Equal(0, service.SpoolBytes);
    }

    [Fact]
    public async Task Stream_WholeUpload_RoundTrips()
    {
        var text = Payloads.Text(50_000);

        var compressed = await service.Client.PostAsync("/v1/compress?stream=TRUE", text).OkBytesAsync();

        Assert.Equal(text, Payloads.Decode(compressed));
        Assert.Equal(text, await service.Client.PostAsync("/v1/decompress?stream=true", Http.Form(compressed, "a.zz")).OkBytesAsync());
    }

    [Fact]
    public async Task Stream_FaultBeforeAnyOutput_IsStillAProblem() =>
        await service.Client.PostAsync("/v1/decompress?stream=true&format=gzip", Payloads.Text(100)).ProblemAsync(400, "invalid_header");

    [Theory]
    [InlineData(10)]
    [InlineData(300_000)]
    public async Task Stream_LateFault_BreaksTheConnection(int length)
    {
        var upload = Payloads.WithLastByteWrong(Payloads.Encode(Payloads.Text(length)));

        await Assert.ThrowsAsync<HttpRequestException>(() => service.Client.PostAsync("/v1/decompress?stream=true", upload));
        await service.AssertIdleAsync();
    }

    [Fact]
    public async Task ExpectContinue_GoodRequest_IsInvitedToSend()
    {
        var text = Payloads.Text(5000);
        using var request = await RawRequest.StartAsync(service.Address, "/v1/compress", text.Length, "Expect: 100-continue");

        Assert.Equal(100, (await request.ReadHeadAsync()).Status);
        await request.SendAsync(text);

        Assert.Equal(text, Payloads.Decode((await request.ReadResponseAsync()).Body));
    }

    [Theory]
    [InlineData("compress?level=99", 5000, 400)]
    [InlineData("compress", (1L << 30) + 1, 413)]
    [InlineData("decompress", (1L << 30) + 1, 413)]
    [InlineData("inspect", 5L << 30, 413)]
    [InlineData("compress?level=10", (64L << 20) + 1, 413)]
    [InlineData("compress?level=9", 1L << 30, 100)]
    public async Task ExpectContinue_WithTheDefaultLimits_IsJudgedByTheHeadersAlone(string route, long length, int expected)
    {
        using var request = await RawRequest.StartAsync(service.Address, "/v1/" + route, length, "Expect: 100-continue");

        Assert.Equal(expected, (await request.ReadHeadAsync()).Status);
    }
}
