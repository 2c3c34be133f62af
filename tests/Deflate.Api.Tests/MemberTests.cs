using System.Text;
using System.Text.Json.Nodes;
using Deflate.Engine;

namespace Deflate.Api.Tests;

/// <summary>What lies between gzip members, and after the end of a stream.</summary>
public sealed class MemberTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private static readonly byte[] Text = Payloads.Text(3000);
    private static readonly byte[] Gzip = Payloads.Encode(Text, "gzip");

    [Theory]
    [InlineData("\n", 1, "")]
    [InlineData("\r\n", 1, "?trailing=allow")]
    [InlineData("\n", 1, "?stream=true&format=gzip")]
    [InlineData("\0\n\0", 2, "")]
    [InlineData("\n", 70_000, "")]
    public async Task Decompress_MembersWithLineEndsBetween_GivesThemAll(string gap, int times, string query)
    {
        byte[][] records = [Text, Text[..1], Payloads.Noise(9000)];
        var between = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(gap, times)));
        byte[] upload = [.. records.SelectMany(record => Payloads.Encode(record, "gzip").Concat(between))];
        byte[] expected = [.. records.SelectMany(record => record)];

        Assert.Equal(expected, await service.Client.PostAsync("/v1/decompress" + query, upload).OkBytesAsync());
        Assert.Equal(expected, await service.Client.PostAsync("/v1/decompress" + query, Http.Form(upload, "log.gz")).OkBytesAsync());
        Assert.Equal(expected, await service.Client.PostAsync("/v1/decompress" + query, Payloads.Encode(upload), "Content-Encoding: deflate").OkBytesAsync());
    }

    [Fact]
    public async Task Decompress_GapAndMagicArrivingAByteAtATime_GivesBothMembers()
    {
        byte[] upload = [.. Gzip, 0, 13, 10, .. Gzip];
        using var request = await RawRequest.StartAsync(service.Address, "/v1/decompress", upload.Length);

        await request.SendAsync(Gzip);
        for (var i = 0; i < 5; i++)
        {
            await Task.Delay(20);
            await request.SendAsync(upload.AsMemory(Gzip.Length + i, 1));
        }

        await request.SendAsync(upload.AsMemory(Gzip.Length + 5));
        var (_, body) = await request.ReadResponseAsync();

        Assert.Equal([.. Text, .. Text], body);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("zlib")]
    [InlineData("raw")]
    public async Task Decompress_AnyOtherEnding_IsJudgedAsByTheEngine(string format)
    {
        byte[][] paddings = [[], [0], [13, 10], new byte[10_000], [.. new byte[5000], 10]];
        byte[][] tails = [[], [0x1F], [0x1F, 0], [.. "footer"u8]];
        foreach (var (padding, tail) in paddings.SelectMany(padding => tails.Select(tail => (padding, tail))))
        {
            var stream = Payloads.Encode(Text, format);
            byte[] upload = [.. stream, .. padding, .. tail];
            var fault = Record.Exception(() => DeflateCodec.Decompress(upload)) as DeflateException;
            var report = await service.Client.PostAsync("/v1/inspect", upload).OkJsonAsync();
            var allowed = service.Client.PostAsync("/v1/decompress?trailing=allow", upload);

            Assert.Equal(fault?.Offset, (long?)report["fault"]?["offset"]);
            Assert.Equal(Text, await allowed.OkBytesAsync());
            Assert.Equal($"{stream.Length}", (await allowed).Header("Deflate-Compressed-Length"));
            if (fault is null)
            {
                Assert.Equal($"{upload.Length}", (await service.Client.PostAsync("/v1/decompress", upload)).Header("Deflate-Compressed-Length"));
            }
            else
            {
                Assert.Contains("is dropped", (await service.Client.PostAsync("/v1/decompress", upload).ProblemAsync(400, "trailing_data")).Detail());
            }
        }
    }

    [Fact]
    public async Task Decompress_SecondZlibStream_IsNamedAndNotOfferedUp()
    {
        var zlib = Payloads.Encode(Text);

        var problem = await service.Client.PostAsync("/v1/decompress", [.. zlib, 10, .. zlib]).ProblemAsync(400, "trailing_data");

        Assert.Contains($"tail -c +{zlib.Length + 2}", problem.Detail());
        Assert.DoesNotContain("allow", problem.Detail());
    }

    [Fact]
    public async Task Decompress_EndlessLineEnds_AreNoProgress()
    {
        var lineEnds = Payloads.Encode([.. Enumerable.Repeat((byte)10, 1 << 20)], "gzip");
        byte[] upload = [.. Payloads.Encode(Gzip, "gzip"), .. Enumerable.Repeat(lineEnds, 130).SelectMany(bytes => bytes)];

        await service.Client.PostAsync("/v1/decompress", upload, "Content-Encoding: gzip").ProblemAsync(400, "no_progress");
    }

    [Fact]
    public async Task Fault_InALaterMember_HasItsPlaceInTheUpload()
    {
        byte[] upload = [.. Gzip, 10, .. Gzip[..100]];

        var problem = await service.Client.PostAsync("/v1/decompress", upload).ProblemAsync(400, "truncated");
        var fault = (await service.Client.PostAsync("/v1/inspect", upload).OkJsonAsync())["fault"]!;

        Assert.Equal(upload.Length, (int)problem["offset"]!);
        Assert.Equal((upload.Length, problem.Detail()), ((int)fault["offset"]!, fault.Detail()));
    }

    [Theory]
    [InlineData("decompress")]
    [InlineData("inspect")]
    public async Task DecodedLimit_OverSeveralMembers_CountsThemTogether(string route)
    {
        using var host = ServiceHost.With("MaxDecodedBytes=6000");

        await host.Client.PostAsync($"/v1/{route}", [.. Gzip, 10, .. Gzip, 10]).OkBytesAsync();
        var problem = await host.Client.PostAsync($"/v1/{route}", [.. Gzip, 10, .. Gzip, 10, .. Gzip]).ProblemAsync(413, "output_limit_exceeded");

        Assert.Contains("limit of 6,000 bytes", problem.Detail());
    }

    [Fact]
    public async Task Inspect_LineEndsBetweenMembers_ReportsWhatItDoesForZeros()
    {
        var member = Payloads.Encode(Text.AsSpan(0, 40), "gzip");

        var (withZeros, withLineEnds) = (await InspectAsync(0), await InspectAsync(10));

        Assert.Equal(1200, (int)withLineEnds["containerCount"]!);
        Assert.True(JsonNode.DeepEquals(withZeros, withLineEnds));

        Task<JsonNode> InspectAsync(byte gap) =>
            service.Client.PostAsync("/v1/inspect", [.. Enumerable.Range(0, 1200).SelectMany(_ => member.Append(gap))]).OkJsonAsync();
    }
}
