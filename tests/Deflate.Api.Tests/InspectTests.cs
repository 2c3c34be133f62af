using System.IO.Compression;
using System.IO.Hashing;
using System.Text.Json.Nodes;

namespace Deflate.Api.Tests;

public sealed class InspectTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    [Fact]
    public async Task Inspect_KnownStream_ExplainsEveryField()
    {
        // A stored block "abc", then a fixed block with the literal 'a' and one match of length 9 at distance 1.
        var stream = Convert.FromHexString("7801" + "000300FCFF616263" + "4B840300" + "22AA04F1");
        Assert.Equal("abcaaaaaaaaaa"u8, Payloads.Decode(stream));

        var report = await service.Client.PostAsync("/v1/inspect", stream).OkJsonAsync();

        var expected = JsonNode.Parse("""
            {
              "valid": true, "format": "zlib", "compressedLength": 18, "decodedLength": 13, "containerCount": 1, "blockCount": 2,
              "containers": [
                { "offset": 0, "headerLength": 2, "windowSize": 32768, "levelHint": 0, "storedChecksum": "22aa04f1", "computedChecksum": "22aa04f1" }
              ],
              "blocks": [
                { "type": "stored", "isFinal": false, "isComplete": true, "bitOffset": 16, "bitLength": 64, "headerBits": 40,
                  "decodedOffset": 0, "decodedLength": 3, "literals": 3, "matches": 0 },
                { "type": "fixed", "isFinal": true, "isComplete": true, "bitOffset": 80, "bitLength": 30, "headerBits": 3,
                  "decodedOffset": 3, "decodedLength": 10, "literals": 1, "matches": 1 }
              ],
              "unlistedBlocks": { "count": 0, "bitLength": 0, "headerBits": 0, "decodedLength": 0, "literals": 0, "matches": 0 }
            }
            """);
        Assert.True(JsonNode.DeepEquals(expected, report), report.ToJsonString());
    }

    [Fact]
    public async Task Inspect_GzipMembers_ShowsTheirHeaders()
    {
        var text = Payloads.Text(9000);

        var report = await service.Client.PostAsync("/v1/inspect", [.. Payloads.NamedGzip(text, "a.txt", "<b>hi</b>"), .. Payloads.Encode(text, "gzip")]).OkJsonAsync();

        var first = report["containers"]![0]!;
        Assert.Equal((2, 18_000), ((int)report["containerCount"]!, (int)report["decodedLength"]!));
        Assert.Equal(("a.txt", "<b>hi</b>", 9000), ((string?)first["fileName"], (string?)first["comment"], (int)first["storedLength"]!));
        Assert.Equal($"{Crc32.HashToUInt32(text):x8}", (string?)first["computedChecksum"]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(6)]
    [InlineData(700)]
    public async Task Inspect_ExtraField_ShowsItsLengthAndFirstBytes(int length)
    {
        var (extra, plain) = (Payloads.Noise(length), Payloads.Encode("a"u8, "gzip"));
        byte[] stream = [.. plain[..3], 4, .. plain[4..10], (byte)length, (byte)(length >> 8), .. extra, .. plain[10..]];

        var member = (await service.Client.PostAsync("/v1/inspect", stream).OkJsonAsync())["containers"]![0]!;

        Assert.Equal((length, Convert.ToHexStringLower([.. extra.Take(256)])), ((int)member["extraLength"]!, (string?)member["extra"]));
    }

    [Fact]
    public async Task Inspect_DamagedStream_AnswersWithTheBlocksUpToTheFault()
    {
        var stream = Payloads.Encode(Payloads.Text(1 << 20), level: CompressionLevel.Optimal)[..^2000];

        var report = await service.Client.PostAsync("/v1/inspect", stream).OkJsonAsync();

        Assert.False((bool)report["valid"]!);
        Assert.Equal(("truncated", stream.Length), ((string?)report["fault"]!["code"], (int)report["fault"]!["offset"]!));
        Assert.True((bool)report["blocks"]![0]!["isComplete"]!);
        Assert.False((bool)report["blocks"]!.AsArray()[^1]!["isComplete"]!);
    }

    [Fact]
    public async Task Inspect_ManyBlocks_ListsSomeAndTotalsTheRest()
    {
        byte[] oneByteBlock = [0, 1, 0, 0xFE, 0xFF, (byte)'x'];
        byte[] stream = [.. Enumerable.Repeat(oneByteBlock, 5000).SelectMany(block => block), 3, 0];

        var report = await service.Client.PostAsync("/v1/inspect?format=raw", stream).OkJsonAsync();

        Assert.Equal((5001, 1000), ((int)report["blockCount"]!, report["blocks"]!.AsArray().Count));
        Assert.Equal((4001, 4000), ((int)report["unlistedBlocks"]!["count"]!, (int)report["unlistedBlocks"]!["decodedLength"]!));
    }
}
