using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Deflate.Api.Uploads;

namespace Deflate.Api.Tests;

public sealed class ErrorTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private static readonly byte[] Text = Payloads.Text(5000);
    private static readonly byte[] Gzip = Payloads.Encode(Text, "gzip");
    private static readonly byte[] Zlib = Payloads.Encode(Text, level: CompressionLevel.Optimal);

    public static TheoryData<string, byte[]> Mistakes => new()
    {
        { "ZIP", [.. "PK\u0003\u0004\u0014\0\0\0\b\0"u8, .. Payloads.Noise(200)] },
        { "zstd", [0x28, 0xB5, 0x2F, 0xFD, 0x24, .. Payloads.Noise(200)] },
        { "bzip2", [.. "BZh91AY&SY"u8, .. Payloads.Noise(200)] },
        { "xz", [0xFD, .. "7zXZ\0\0"u8, .. Payloads.Noise(200)] },
        { "base64", Encoding.ASCII.GetBytes(Convert.ToBase64String(Payloads.Encode(Text, "gzip"), Base64FormattingOptions.InsertLineBreaks)) },
        { "base64", Encoding.ASCII.GetBytes(Convert.ToBase64String(Payloads.Encode("hello"u8)) + "\n") },
        { "PNG", [0x89, .. "PNG\r\n\u001A\n"u8, .. Payloads.Noise(200)] },
        { "base64", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(Convert.ToBase64String(Gzip))] },
        { "base64", Encoding.ASCII.GetBytes($"\"{Convert.ToBase64String(Payloads.Encode("hello"u8))}\"") },
        { "base64", JsonSerializer.SerializeToUtf8Bytes(new { id = 7, data = Convert.ToBase64String(Gzip) }) },
        { "base64", JsonSerializer.SerializeToUtf8Bytes(new { note = new string('n', 600), data = Convert.ToBase64String(Payloads.Encode("hello"u8, "gzip")) }) },
        { "base64", JsonSerializer.SerializeToUtf8Bytes(Convert.ToBase64String(Gzip)) },
        { "base64", Encoding.ASCII.GetBytes($$"""{ "body": "{{Convert.ToBase64String(Zlib).Replace("/", @"\/")}}" }""") },
        { "base64", Encoding.ASCII.GetBytes($"<data>{Convert.ToBase64String(Gzip)}</data>") },
        { "plain text", """{ "token": "eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9" }"""u8.ToArray() },
        { "hex digits", Encoding.ASCII.GetBytes("0x" + Convert.ToHexString(Gzip)) },
        { "hex digits", Encoding.ASCII.GetBytes(@"\x" + Convert.ToHexStringLower(Zlib)) },
        { "hex digits", Encoding.ASCII.GetBytes($"X'{Convert.ToHexString(Payloads.Encode("hi"u8))}'\r\n") },
        { "hex digits", Encoding.ASCII.GetBytes(BitConverter.ToString(Gzip)) },
        { "hex digits", Encoding.ASCII.GetBytes(string.Join(", ", Gzip.Select(value => $"0x{value:x2}"))) },
        { "hex digits", [.. Encoding.UTF8.Preamble, .. Encoding.ASCII.GetBytes(string.Join('\n', Gzip.Chunk(30).Select(line => Convert.ToHexStringLower(line))))] },
        { "hex digits", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes("0x" + Convert.ToHexString(Gzip))] },
        { "hex dump", "00000000: 1f8b 0800 0000 0000 0003 cb48 cdc9 c907  ...........H....\n"u8.ToArray() },
        { "prints them", @"b'\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03K\x04\x00'"u8.ToArray() },
        { "prints them", Encoding.ASCII.GetBytes($"[{string.Join(", ", Gzip.Select(value => (sbyte)value))}]") },
        { "4-byte length", [0x88, 0x13, 0, 0, .. Zlib] },
        { "4-byte length", [0, 0, 0x13, 0x88, .. Zlib] },
        { "4-byte length", [0x88, 0x13, 0, 0, .. Gzip] },
        { "behind 19 other bytes", [.. "HTTP/1.1 200 OK\r\n\r\n"u8, .. Gzip] },
        { "text conversion, which replaced", Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(Gzip)) },
        { "text conversion, which replaced", Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(Zlib)) },
        { "text conversion, which replaced", Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(Payloads.Encode(Text, "raw"))) },
        { "text conversion, which replaced", Encoding.ASCII.GetBytes(Encoding.ASCII.GetString(Gzip)) },
        { "-t latin1", Encoding.UTF8.GetBytes(Encoding.Latin1.GetString(Gzip)) },
        { "-t latin1", Encoding.UTF8.GetBytes(Encoding.Latin1.GetString(Zlib)) },
        { "-t cp1252", Encoding.UTF8.GetBytes(CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(Gzip)) },
        { "text conversion to UTF-16", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(CodePagesEncodingProvider.Instance.GetEncoding(437)!.GetString(Gzip))] },
        { "plain text", "2024-01-31,1200\n2024-02-29,1350\n"u8.ToArray() },
        { "plain text", Text },
        { "plain text", "hello"u8.ToArray() },
        { "plain text", "Anna\nBen\nCarla\nDmitri\n"u8.ToArray() },
        { "plain text", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes("Hello, world")] },
        { "plain text", Encoding.Latin1.GetBytes(string.Concat(Enumerable.Repeat("Grüße aus Köln.\r\n", 10))) },
        { "empty", [] },
    };

    [Theory]
    [InlineData("compress?format=zip", "zlib gzip raw deflate")]
    [InlineData("compress?format=auto", "zlib gzip raw deflate")]
    [InlineData("compress?level=13", "0 1 2 3 4 5 6 7 8 9 10 11 12")]
    [InlineData("compress?level=fast", "0 1 2 3 4 5 6 7 8 9 10 11 12")]
    [InlineData("compress?level=1&level=9", "0 1 2 3 4 5 6 7 8 9 10 11 12")]
    [InlineData("compress?levle=9", "format level dictionary stream")]
    [InlineData("compress?stream=yes", "false true")]
    [InlineData("compress?stream", "false true")]
    [InlineData("compress?format=", "zlib gzip raw deflate")]
    [InlineData("compress?format=&format=gzip", "zlib gzip raw deflate")]
    [InlineData("compress?dictionary=orders", "")]
    [InlineData("decompress?trailing=keep", "reject allow")]
    [InlineData("inspect?format=br", "auto zlib gzip raw deflate")]
    public async Task Parameter_Wrong_ListsTheValidValues(string route, string valid)
    {
        var problem = await service.Client.PostAsync("/v1/" + route, Text).ProblemAsync(400, "invalid_parameter");

        Assert.Equal(valid, string.Join(' ', problem["validValues"].Deserialize<string[]>()!));
        Assert.Contains(valid.Length == 0 ? "has none" : valid.Replace(" ", ", "), problem.Detail());
    }

    [Theory]
    [MemberData(nameof(Mistakes))]
    public async Task Decompress_SomethingElse_SaysWhatItIs(string kind, byte[] body)
    {
        using var response = await service.Client.PostAsync("/v1/decompress", body);
        var report = await service.Client.PostAsync("/v1/inspect", Http.Form(body, "a")).OkJsonAsync();

        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.Contains(kind, await response.Content.ReadAsStringAsync());
        Assert.Contains(kind, report["fault"]!.Detail());
        Assert.Null(report["format"]);
        Assert.All(["compressedLength", "decodedLength", "blockCount"], figure => Assert.Equal(0, (int)report[figure]!));
    }

    [Theory]
    [InlineData("gzip", "deflate")]
    [InlineData("gzip", "raw")]
    [InlineData("zlib", "gzip")]
    [InlineData("zlib", "raw")]
    public async Task Decompress_AsAnotherFormat_NamesTheRightOne(string actual, string named)
    {
        using var response = await service.Client.PostAsync($"/v1/decompress?format={named}", Payloads.Encode(Text, actual));

        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.Contains($"Use format={actual}", await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public void Hints_ForCompressedData_AreNone()
    {
        foreach (var format in (string[])["zlib", "gzip", "raw"])
        {
            Assert.All(Enumerable.Range(1, 300), seed => Assert.Null(ContentHints.Describe(Payloads.Encode(Payloads.Text(seed * 3, seed), format), null)));
        }
    }

    [Fact]
    public async Task Decompress_Truncated_GivesTheOffset()
    {
        var problem = await service.Client.PostAsync("/v1/decompress", Payloads.Encode(Text)[..300], "Accept: application/zlib").ProblemAsync(400, "truncated");

        Assert.Equal(300, (long)problem["offset"]!);
    }

    [Fact]
    public async Task Decompress_WrongLastByteOfALargeUpload_IsAClean400()
    {
        var upload = Payloads.WithLastByteWrong(Payloads.Encode(Payloads.Noise(8 << 20)));

        await service.Client.PostAsync("/v1/decompress", upload).ProblemAsync(400, "checksum_mismatch");
        await service.AssertIdleAsync();
    }

    [Fact]
    public async Task Decompress_EarlyFaultInASlowUpload_StillReachesAClientThatReadsLast()
    {
        using var host = ServiceHost.With("ClientTimeout=00:05:00");
        var clock = new KestrelClock(host.Server);
        var piece = new byte[1 << 20];
        using var request = await RawRequest.StartAsync(host.Address, "/v1/decompress?format=gzip", 60 * piece.Length);
        await request.SendAsync(piece);
        await Wait.UntilAsync(() => request.HasAnswer);

        // For far longer than the five seconds that Kestrel would give it, and far more than the sockets can hold unread.
        for (var i = 1; i < 60; i++)
        {
            clock.AdvanceOneSecond();
            await request.SendAsync(piece);
        }

        Assert.Equal(400, (await request.ReadHeadAsync()).Status);
    }

    [Fact]
    public async Task Decompress_WithContentEncoding_SaysThatItWouldDecompressTwice()
    {
        var once = Payloads.Encode(Text, "gzip");

        var problem = await service.Client.PostAsync("/v1/decompress?format=gzip", once, "Content-Encoding: gzip").ProblemAsync(400, "invalid_header");

        Assert.Contains("decompress it twice", problem.Detail());
        Assert.Equal(Text, await service.Client.PostAsync("/v1/decompress", Payloads.Encode(once), "Content-Encoding: deflate").OkBytesAsync());
    }

    [Theory]
    [InlineData("compress")]
    [InlineData("decompress?trailing=allow")]
    [InlineData("inspect")]
    public async Task ContentEncoding_Damaged_IsBlamedInsteadOfTheData(string route)
    {
        var upload = Payloads.WithLastByteWrong(Payloads.Encode(Payloads.Encode(Text)));

        await service.Client.PostAsync("/v1/" + route, upload, "Content-Encoding: deflate").ProblemAsync(400, "invalid_content_encoding");
    }

    [Fact]
    public async Task Errors_OutsideAJob_AreProblemsToo()
    {
        await service.Client.GetAsync("/v1/nothing").ProblemAsync(404, "not_found");
        Assert.Contains("POST", (await service.Client.GetAsync("/v1/compress").ProblemAsync(405, "method_not_allowed")).Detail());
        var unknown = await service.Client.PostAsync("/v1/compress", Text, "Content-Encoding: zstd").ProblemAsync(415, "unsupported_coding");
        Assert.Contains("gzip", unknown.Detail());
    }

    [Fact]
    public async Task ApiKey_WhenSet_GuardsEveryJobAndNothingElse()
    {
        using var host = ServiceHost.With("ApiKey=open-sesame\n");

        foreach (var path in (string[])["/v1/compress", "/V1/Decompress", "/v1/inspect/", "/v1/train", "/v1/try"])
        {
            await host.Client.PostAsync(path, Text).ProblemAsync(401, "unauthorized");
        }

        foreach (var wrong in (string[])["X-Api-Key: open", "X-Api-Key: OPEN-SESAME", "Authorization: Bearer open-sesame2", "Authorization: Basic open-sesame"])
        {
            await host.Client.PostAsync("/v1/compress", Text, wrong).ProblemAsync(401, "unauthorized");
        }

        await host.Client.PostAsync("/v1/compress", Text, "X-Api-Key: open-sesame").OkBytesAsync();
        await host.Client.PostAsync("/v1/compress", Text, "Authorization: bearer open-sesame").OkBytesAsync();
        foreach (var path in (string[])["/", "/healthz", "/metrics", "/swagger", "/swagger/v1/swagger.json"])
        {
            await host.Client.GetAsync(path).OkBytesAsync();
        }
    }
}
