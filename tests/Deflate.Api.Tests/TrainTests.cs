using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Deflate.Engine;

namespace Deflate.Api.Tests;

public sealed class TrainTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private static readonly string[] Lines = Encoding.UTF8.GetString(Payloads.Text(30_000)).Split('\n')[..200];
    private static readonly byte[] Upload = Joined(Lines);
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    public static TheoryData<int, string, string, byte[]> Refused => new()
    {
        { 422, "too_few_samples", "has 0", [] },
        { 422, "too_few_samples", "has 0", "\r\n \n\n"u8.ToArray() },
        { 422, "too_few_samples", "has 7", Joined(Lines[..7]) },
        { 422, "nothing_in_common", "in common", Joined(Enumerable.Range(0, 300).Select(seed => Convert.ToBase64String(Payloads.Noise(300, seed)))) },
        { 422, "nothing_in_common", "in common", Joined(Enumerable.Range(0, 300).Select(seed => Convert.ToHexString(Payloads.Noise(300, seed)))) },
        { 422, "nothing_in_common", "in common", Payloads.Noise(100_000) },
        { 422, "invalid_samples", "gzip", Payloads.Encode(Upload, "gzip") },
        { 422, "invalid_samples", "jq -c", Joined(["[", .. Lines, "]"]) },
        { 422, "invalid_samples", "jq -c", Joined(["[" + string.Join(",\n", Lines) + "]"]) },
        { 422, "invalid_samples", "jq -c", Joined(["[" + string.Join(", ", Lines.Select(Pretty)) + "]"]) },
        { 422, "invalid_samples", "jq -c", Joined(["[ " + string.Join(", ", Lines.Select(Pretty)) + " ]"]) },
        { 422, "invalid_samples", "jq -c", Joined(Lines.Select(line => "\t" + Pretty(line))) },
        { 422, "invalid_samples", "jq -c", Joined(["Exported on Monday", .. Lines.Select(Pretty)]) },
        { 422, "invalid_samples", "jq -c", Joined(["{\"orders\": [", string.Join(",\n", Lines), "]}"]) },
        { 422, "invalid_samples", "jq -c", Encoding.Unicode.GetBytes(string.Join("\r\n", Lines.Select(Pretty))) },
        { 422, "invalid_samples", "one JSON array", Joined(["[" + string.Join(',', Lines) + "]"]) },
        { 422, "invalid_samples", "XML", Joined(Lines.Select(line => $"<order>\n  <body>{line}</body>\n</order>")) },
        { 422, "invalid_samples", "zlib", Payloads.Encode(Upload) },
        { 422, "invalid_samples", "tar archive", [.. new byte[257], .. "ustar\0"u8, .. new byte[249], .. Upload] },
        { 413, "upload_too_large", "1,000,000 samples", Joined(Enumerable.Repeat("a", 1_000_001)) },
    };

    [Fact]
    public async Task Train_Lines_GivesADictionaryAndTheSizesOfWhatItHeldBack()
    {
        var sending = service.Client.PostAsync("/v1/train", Upload);
        var dictionary = await sending.OkBytesAsync();

        var response = await sending;
        var heldBack = Lines.Order(StringComparer.Ordinal).Where((_, i) => i % 10 == 4).Select(Encoding.UTF8.GetBytes).ToArray();
        Assert.Equal(("200", "20"), (response.Header("Deflate-Samples"), response.Header("Deflate-Held-Back-Samples")));
        Assert.Equal($"{heldBack.Sum(sample => sample.Length)}", response.Header("Deflate-Held-Back-Length"));
        Assert.Equal($"{Size([])}", response.Header("Deflate-Held-Back-Without-Dictionary"));
        Assert.Equal($"{Size(dictionary)}", response.Header("Deflate-Held-Back-With-Dictionary"));
        Assert.InRange(Size(dictionary), 1, Size([]) / 2);
        Assert.Equal("samples.dict", response.Content.Headers.ContentDisposition?.FileNameStar);
        await service.AssertIdleAsync();

        int Size(byte[] preset) => heldBack.Sum(sample => DeflateCodec.Compress(sample, new() { Dictionary = preset }).Length);
    }

    [Fact]
    public async Task Train_SameSamplesSentAnyWay_GivesTheSameDictionary()
    {
        var expected = await service.Client.PostAsync("/v1/train", Upload).OkBytesAsync();
        var windows = string.Join("\r\n", Lines) + "\r\n";
        var form = new MultipartFormDataContent { { new StringContent("a field"), "note" }, { new ByteArrayContent([]), "file", "empty" } };
        Array.ForEach(Lines, line => form.Add(new StringContent(line), "file", "sample.json"));

        foreach (var sending in (Func<Task<HttpResponseMessage>>[])
        [
            () => service.Client.PostAsync("/v1/train", [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(windows)]),
            () => service.Client.PostAsync("/v1/train", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(windows)]),
            () => service.Client.PostAsync("/v1/train", Encoding.UTF8.GetBytes("\n" + string.Join("\n\r\n \t\n", Lines))),
            () => service.Client.PostAsync("/v1/train", Encoding.UTF8.GetBytes(string.Join('\r', Lines))),
            () => service.Client.PostAsync("/v1/train", Joined(Lines.Reverse()), "Transfer-Encoding: chunked"),
            () => service.Client.PostAsync("/v1/train", Payloads.Encode(Upload, "gzip"), "Content-Encoding: gzip"),
            () => service.Client.PostAsync("/v1/train", Http.Form(Upload, "orders.ndjson")),
            () => service.Client.PostAsync("/v1/train", form),
            () => PostFilesAsync(Lines.Select(line => (byte[])[.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(line)])),
            () => PostFilesAsync(Lines.Select(Encoding.BigEndianUnicode.GetBytes)),
            () => PostFilesAsync(Lines.Select(line => (byte[])[.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(line)])),
        ])
        {
            Assert.Equal(expected, await sending().OkBytesAsync());
        }
    }

    [Theory]
    [InlineData("[INFO] {0}")]
    [InlineData("[1] {0}")]
    [InlineData("[{0}]")]
    [InlineData("  {0}")]
    [InlineData("{0},")]
    [InlineData("<order>{0}</order>")]
    public async Task Train_WholeLinesThatBeginLikeSpreadOnes_AreTaken(string shape) =>
        await service.Client.PostAsync("/v1/train", Joined(Lines.Select(line => shape.Replace("{0}", line)))).OkBytesAsync();

    [Theory]
    [InlineData("gzip")]
    [InlineData("zlib")]
    public async Task Train_FormOfCompressedFiles_NamesTheirFormat(string format)
    {
        var problem = await PostFilesAsync(Lines.Select(line => Payloads.Encode(Encoding.UTF8.GetBytes(line), format))).ProblemAsync(422, "invalid_samples");

        Assert.Contains($"{format} data", problem.Detail());
    }

    [Fact]
    public async Task Train_LinesThatAreNotTheMessages_NamesWhatTheyAre()
    {
        byte[] appended = [.. Joined([Lines.First(), ""]), .. Encoding.Unicode.GetBytes(string.Join("\r\n", Lines))];
        var packed = Joined(Lines.Select(line => Convert.ToBase64String(Payloads.Encode(Encoding.UTF8.GetBytes(line), "gzip"))));

        Assert.Contains("UTF-16", (await service.Client.PostAsync("/v1/train", appended).ProblemAsync(422, "invalid_samples")).Detail());
        Assert.Contains("base64", (await service.Client.PostAsync("/v1/train", packed).ProblemAsync(422, "invalid_samples")).Detail());
    }

    [Fact]
    public async Task Train_Utf32WithoutAMark_GivesTheDictionaryOfUtf8() => Assert.Equal(
        await service.Client.PostAsync("/v1/train", Joined(Lines)).OkBytesAsync(),
        await service.Client.PostAsync("/v1/train", Encoding.UTF32.GetBytes(string.Join('\n', Lines))).OkBytesAsync());

    [Theory]
    [InlineData(1)]
    [InlineData(65)]
    public async Task Train_BinaryFilesThatBeginLikeUtf16_StayAsTheyAre(byte first)
    {
        byte[] shared = [first, 0, 66, 0, .. Payloads.Noise(40).Select(value => (byte)(value & 0x7F))];

        var dictionary = await PostFilesAsync(Enumerable.Range(2, 20).Select(seed => (byte[])[.. shared, .. Payloads.Noise(20, seed)])).OkBytesAsync();

        Assert.True(dictionary.AsSpan().IndexOf(shared) >= 0);
    }

    [Theory]
    [InlineData("dictionary file")]
    [InlineData("file dictionary")]
    public async Task Try_DictionaryAndMessageInEitherOrder_GivesTheSizes(string fields)
    {
        var (dictionary, message) = (Upload[..2000], Upload[5000..5200]);
        using var form = new MultipartFormDataContent();
        Array.ForEach(fields.Split(' '), field => form.Add(new ByteArrayContent(field == "file" ? message : dictionary), field, "name"));

        var sizes = await service.Client.PostAsync("/v1/try", form).OkJsonAsync();

        Assert.Equal((200, DeflateCodec.Compress(message).Length), ((int)sizes["length"]!, (int)sizes["withoutDictionary"]!));
        Assert.Equal(DeflateCodec.Compress(message, new() { Dictionary = dictionary }).Length, (int)sizes["withDictionary"]!);
    }

    [Theory]
    [InlineData("file", 1, 400, "invalid_multipart")]
    [InlineData("dictionary", 1, 400, "invalid_multipart")]
    [InlineData("file file", 1, 400, "invalid_multipart")]
    [InlineData("dictionary file file", 1, 400, "invalid_multipart")]
    [InlineData("dictionary file", 600_000, 413, "upload_too_large")]
    public async Task Try_OtherThanOneDictionaryAndOneShortMessage_IsRefused(string fields, int length, int status, string code)
    {
        using var form = new MultipartFormDataContent();
        Array.ForEach(fields.Split(' '), field => form.Add(new ByteArrayContent(new byte[length]), field, "name"));

        await service.Client.PostAsync("/v1/try", form).ProblemAsync(status, code);
    }

    [Fact]
    public async Task Train_FormOfFiles_KeepsTheirLineEnds()
    {
        var form = new MultipartFormDataContent();
        Array.ForEach(Lines[..8], line => form.Add(new StringContent($"<order>\r\n\r\n  <body>{line}</body>"), "file", "sample.xml"));

        Assert.Contains("<order>\r\n\r\n  <body>", Encoding.UTF8.GetString(await service.Client.PostAsync("/v1/train", form).OkBytesAsync()));
    }

    [Theory]
    [InlineData("", 2)]
    [InlineData("?minSamples=6", 6)]
    public async Task Train_WithMinSamples_KeepsOutWhatFewerHave(string query, int least)
    {
        const string Secret = "sk_live_Zq81vKx0PwYt5RbN";
        string[] lines = [.. Lines.Select((line, i) => i < 5 ? line + Secret : line)];

        var dictionary = Encoding.Latin1.GetString(await service.Client.PostAsync("/v1/train" + query, Joined(lines)).OkBytesAsync());

        var samples = Encoding.Latin1.GetString(Joined(lines)).Split('\n');
        Assert.Equal(least == 2, dictionary.Contains(Secret));
        Assert.All(
            Enumerable.Range(0, dictionary.Length - 15).Select(start => dictionary.Substring(start, 16)),
            text => Assert.NotInRange(samples.Count(sample => sample.Contains(text)), 1, least - 1));
    }

    [Theory]
    [MemberData(nameof(Refused), DisableDiscoveryEnumeration = true)]
    public async Task Train_SamplesThatMakeNoDictionary_SaysWhy(int status, string code, string reason, byte[] body) =>
        Assert.Contains(reason, (await service.Client.PostAsync("/v1/train", body).ProblemAsync(status, code)).Detail());

    [Theory]
    [InlineData("minSamples=1", 400, "invalid_parameter")]
    [InlineData("minSamples=two", 400, "invalid_parameter")]
    [InlineData("minSamples=", 400, "invalid_parameter")]
    [InlineData("level=9", 400, "invalid_parameter")]
    [InlineData("minSamples=181", 422, "too_few_samples")]
    public async Task Train_WrongParameter_IsRefused(string query, int status, string code) =>
        await service.Client.PostAsync("/v1/train?" + query, Upload).ProblemAsync(status, code);

    [Theory]
    [InlineData("MaxTrainingBytes")]
    [InlineData("MaxUploadBytes")]
    public async Task Train_AtALimit_PassesAndOneByteMoreDoesNot(string setting)
    {
        using var host = ServiceHost.With($"{setting}={Upload.Length}");
        byte[] more = [.. Upload, (byte)'\n'];

        await host.Client.PostAsync("/v1/train", Upload).OkBytesAsync();
        await host.Client.PostAsync("/v1/train", more).ProblemAsync(413, "upload_too_large");
        await host.Client.PostAsync("/v1/train", more, "Transfer-Encoding: chunked").ProblemAsync(413, "upload_too_large");
        await host.Client.PostAsync("/v1/train", Payloads.Encode(more), "Content-Encoding: deflate").ProblemAsync(413, "upload_too_large");
        await host.AssertIdleAsync();
    }

    [Fact]
    public async Task Train_WithNoSlotFree_IsRefused()
    {
        using var host = ServiceHost.With("MaxConcurrentJobs=1", "MaxQueuedJobs=0", "ClientTimeout=00:05:00");
        using var running = await RawRequest.StartAsync(host.Address, "/v1/compress", 1);
        await Wait.UntilAsync(() => host.Slots.Running == 1);

        await host.Client.PostAsync("/v1/train", Upload).ProblemAsync(503, "busy");
    }

    private Task<HttpResponseMessage> PostFilesAsync(IEnumerable<byte[]> files)
    {
        var form = new MultipartFormDataContent();
        foreach (var file in files)
        {
            form.Add(new ByteArrayContent(file), "file", "sample");
        }

        return service.Client.PostAsync("/v1/train", form);
    }

    private static string Pretty(string json) => JsonNode.Parse(json)!.ToJsonString(Indented);

    private static byte[] Joined(IEnumerable<string> lines) => Encoding.UTF8.GetBytes(string.Join('\n', lines));
}
