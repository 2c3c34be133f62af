using System.Text;
using Deflate.Api.Downloads;

namespace Deflate.Api.Tests;

public sealed class MultipartTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private static readonly byte[] Text = Payloads.Text(300_000);

    [Theory]
    [InlineData("a.txt", "gzip", "a.txt.gz")]
    [InlineData("a.txt", "zlib", "a.txt.zz")]
    [InlineData("a b;c%20.txt", "raw", "a b;c%20.txt.deflate")]
    [InlineData("отчёт 📦.csv", "gzip", "отчёт 📦.csv.gz")]
    public async Task Name_ThereAndBack_GainsAndLosesItsExtension(string name, string format, string compressedName)
    {
        var there = service.Client.PostAsync($"/v1/compress?format={format}", Http.Form(Text, name));
        var back = service.Client.PostAsync("/v1/decompress", Http.Form(await there.OkBytesAsync(), compressedName));

        Assert.Equal(Text, await back.OkBytesAsync());
        Assert.Equal(compressedName, (await there).Content.Headers.ContentDisposition?.FileNameStar);
        Assert.Equal(name, (await back).Content.Headers.ContentDisposition?.FileNameStar);
    }

    [Theory]
    [InlineData("filename=\"é.txt\"", "é.txt.zz")]
    [InlineData("filename=\"C:\\Users\\me\\a.txt\"", "a.txt.zz")]
    [InlineData("filename=\"../../a.txt\"", "a.txt.zz")]
    [InlineData("filename*=UTF-8''a%0D%0AX-Extra%3A%20%221%22", "a__X-Extra_ _1_.zz")]
    [InlineData("filename=\"a %22b%22.txt\"", "a _b_.txt.zz")]
    [InlineData("filename=\"a \\\"b\\\".txt\"", "a _b_.txt.zz")]
    [InlineData("filename=\"\"", "data.zz")]
    [InlineData("x=y", "data.zz")]
    public async Task Name_AsClientsWriteIt_IsMadeSafe(string parameter, string expected)
    {
        var sending = PostFormAsync($"--b\r\nContent-Disposition: form-data; name=\"file\"; {parameter}\r\n\r\nhello\r\n--b--\r\n");

        Assert.Equal("hello"u8.ToArray(), Payloads.Decode(await sending.OkBytesAsync()));
        Assert.Equal(expected, (await sending).Content.Headers.ContentDisposition?.FileNameStar);
    }

    [Theory]
    [InlineData("report.csv", "report.csv")]
    [InlineData("数据.csv", "数据.csv")]
    [InlineData("inner.gz", "inner.gz")]
    [InlineData("../../etc/passwd", "passwd")]
    [InlineData(@"C:\Users\me\a.txt", "a.txt")]
    [InlineData(".bashrc", "bashrc")]
    [InlineData("-rf", "rf")]
    [InlineData("nul.txt", "_nul.txt")]
    [InlineData("a\r\nX-Extra: \"1\"", "a__X-Extra_ _1_")]
    [InlineData("..", "data.out")]
    [InlineData("", "data.out")]
    public async Task Name_OnlyInTheGzipHeader_IsUsedOnceSafe(string inHeader, string expected)
    {
        var gzip = Payloads.NamedGzip(Text, inHeader, "");

        Assert.Equal(expected, await NameAsync(service.Client.PostAsync("/v1/decompress", gzip)));
        Assert.Equal(expected, await NameAsync(service.Client.PostAsync("/v1/decompress?stream=true", gzip)));
        Assert.Equal(expected == "data.out" ? "blob.out" : expected, await NameAsync(service.Client.PostAsync("/v1/decompress", Http.Form(gzip, "blob"))));
        Assert.Equal("own", await NameAsync(service.Client.PostAsync("/v1/decompress", Http.Form(gzip, "own.gz"))));

        static async Task<string?> NameAsync(Task<HttpResponseMessage> sending)
        {
            Assert.Equal(Text, await sending.OkBytesAsync());
            return (await sending).Content.Headers.ContentDisposition?.FileNameStar;
        }
    }

    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Name_InALongGzipHeaderThatArrivesInPieces_IsWaitedFor(string stream)
    {
        var named = Payloads.NamedGzip(Text, "late.txt", "");
        byte[] gzip = [.. named[..3], 0x1C, .. named[4..10], 0xFF, 0xFF, .. new byte[0xFFFF], .. named[10..]];
        using var request = await RawRequest.StartAsync(service.Address, $"/v1/decompress?stream={stream}", gzip.Length);

        foreach (var piece in (Range[])[0..1, 1..600, 600..65_550, 65_550..])
        {
            await request.SendAsync(gzip.AsMemory(piece));
            await Task.Delay(50);
        }

        Assert.Contains("filename=late.txt;", (await request.ReadHeadAsync()).Head);
    }

    [Theory]
    [InlineData("A.TXT.GZ", "A.TXT")]
    [InlineData("site.tgz", "site.tar")]
    [InlineData("x.json (1).gz", "x (1).json")]
    [InlineData("x.7z (1).gz", "x (1).7z")]
    [InlineData("site.tar(12).gz", "site(12).tar")]
    [InlineData("site (1).tgz", "site (1).tar")]
    [InlineData("v1.2 (3).gz", "v1.2 (3)")]
    [InlineData("blob", "blob.out")]
    [InlineData(".gz", "data")]
    [InlineData("...gz", "data")]
    [InlineData("a\u202Etxt.exe.gz", "a_txt.exe")]
    [InlineData(null, "data.out")]
    public void Decompressed_AnyName_Fits(string? upload, string expected) => Assert.Equal(expected, DownloadName.Decompressed(upload));

    [Fact]
    public void Decompressed_LongName_KeepsItsEndInWholeCharacters() =>
        Assert.Equal(string.Concat(Enumerable.Repeat("📦", 58)) + ".txt", DownloadName.Decompressed(string.Concat(Enumerable.Repeat("📦", 500)) + ".txt.gz"));

    [Fact]
    public async Task Form_WithOtherFields_UsesTheFile()
    {
        using var form = new MultipartFormDataContent
        {
            { new StringContent("before"), "note" },
            { new ByteArrayContent(Text), "upload", "a.txt" },
            { new StringContent("after"), "submit" },
        };

        Assert.Equal(Text, Payloads.Decode(await service.Client.PostAsync("/v1/compress", form).OkBytesAsync()));
    }

    [Theory]
    [InlineData("--b\r\nContent-Disposition: form-data; name=a\r\n\r\nx\r\n--b--\r\n", "no file")]
    [InlineData("--b\r\nContent-Disposition: form-data; name=file\r\n\r\nx\r\n--b\r\nContent-Disposition: form-data; name=file\r\n\r\ny\r\n--b--\r\n", "more files")]
    [InlineData("--b\r\nContent-Disposition: form-data; name=file\r\n\r\ncut short", "closing boundary")]
    [InlineData("--b\r\nno colon\r\n\r\nx\r\n--b--\r\n", "malformed")]
    [InlineData("--b\r\nX: y\r\n\r\nx\r\n--b--\r\n", "Content-Disposition")]
    [InlineData("not a form", "malformed")]
    [InlineData("", "malformed")]
    public async Task Form_NotExactlyOneWholeFile_IsRefused(string body, string reason) =>
        Assert.Contains(reason, (await PostFormAsync(body).ProblemAsync(400, "invalid_multipart")).Detail());

    [Fact]
    public async Task Form_CutShortWhileCompressingInParallel_IsRefused()
    {
        await PostFormAsync("--b\r\nContent-Disposition: form-data; name=file\r\n\r\n" + new string('x', 5 << 20)).ProblemAsync(400, "invalid_multipart");
        await service.AssertIdleAsync();
    }

    [Fact]
    public async Task Form_WithoutBoundary_IsRefused() =>
        await service.Client.PostAsync("/v1/compress", Text, "Content-Type: multipart/form-data").ProblemAsync(400, "invalid_multipart");

    [Fact]
    public async Task Form_WithAParameterAsAField_SaysWhereItBelongs()
    {
        using var form = Http.Form(Text, "a.txt");
        form.Add(new StringContent("9"), "level");

        Assert.Contains("query string", (await service.Client.PostAsync("/v1/compress", form).ProblemAsync(400, "invalid_parameter")).Detail());
    }

    private Task<HttpResponseMessage> PostFormAsync(string body) =>
        service.Client.PostAsync("/v1/compress", Encoding.UTF8.GetBytes(body), "Content-Type: multipart/form-data; boundary=b");
}
