namespace Deflate.Api.Tests;

/// <summary>Real clients against Kestrel.</summary>
public sealed class ClientTests(ServiceHost service) : IClassFixture<ServiceHost>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("--data-binary @in", "false")]
    [InlineData("-X POST -T in", "true")]
    [InlineData("-X POST -T in -H Transfer-Encoding:chunked", "true")]
    [InlineData("-F file=@in", "false")]
    public async Task Curl_EachWayToUpload_RoundTrips(string upload, string stream)
    {
        byte[] data = [.. Payloads.Text(2 << 20), .. Payloads.Noise(20 << 20)];
        _folder.Write("in", data);

        await CurlAsync($"compress?format=gzip&level=1&stream={stream}", $"{upload} -o out");
        Assert.Equal(data, Payloads.Decode(File.ReadAllBytes(_folder["out"]), "gzip"));
        File.Move(_folder["out"], _folder["in"], overwrite: true);
        await CurlAsync($"decompress?stream={stream}", $"{upload} -o out");

        Assert.Equal(data, File.ReadAllBytes(_folder["out"]));
    }

    [Theory]
    [InlineData("a.txt")]
    [InlineData("报告.csv")]
    [InlineData("données📦.csv")]
    public async Task Curl_SavingUnderTheGivenName_GetsAFileThatGzipAccepts(string name)
    {
        Prerequisites.Linux("a curl that takes Unicode file names");
        _folder.Write(name, Payloads.Text(5000));

        await CurlAsync("compress?format=gzip", $"-F file=@{name} -OJ");

        Assert.Equal(File.ReadAllText(_folder[name]), await Command.RunAsync([Prerequisites.Program("gzip"), "-dc", _folder[name + ".gz"]]));
    }

    [Fact]
    public async Task Curl_OverHttp2_GetsResultsAndEarlyErrors()
    {
        Prerequisites.Linux("a curl with HTTP/2");
        var data = Payloads.Text(8 << 20);
        _folder.Write("in", data);
        using var server = await ServerProcess.StartServiceAsync("Kestrel:EndpointDefaults:Protocols=Http2");
        string[] curl = [Prerequisites.Program("curl"), "-sS", "--http2-prior-knowledge", "--data-binary", "@in"];

        await Command.RunAsync([.. curl, "-o", "out", $"{server.Address}v1/compress?level=1&stream=true"], _folder.Path);

        Assert.Equal(data, Payloads.Decode(File.ReadAllBytes(_folder["out"])));
        Assert.Contains("plain text", await Command.RunAsync([.. curl, $"{server.Address}v1/decompress?format=gzip"], _folder.Path));
    }

    [Fact]
    public async Task Python_WhichSendsAllBeforeItReads_GetsResultsAndErrors()
    {
        const string Script = """
            import json, os, sys, urllib.error, urllib.request, zlib
            def post(route, body):
                try:
                    return urllib.request.urlopen(sys.argv[1] + route, body, timeout=60).read()
                except urllib.error.HTTPError as error:
                    print(error.code, json.load(error)["code"])
            data = os.urandom(30_000_000)
            print(zlib.decompress(post("v1/compress?level=1", data)) == data)
            post("v1/decompress?format=zlib", b"no" + data)
            post("v1/compress?level=99", data)
            """;

        var output = await Command.RunAsync([Prerequisites.Program("python3"), "-c", Script, service.Address.ToString()]);

        Assert.Equal("True\n400 invalid_header\n400 invalid_parameter\n", output.ReplaceLineEndings("\n"));
    }

    private Task<string> CurlAsync(string route, string options) =>
        Command.RunAsync([Prerequisites.Program("curl"), "-sS", "--fail", .. options.Split(' '), $"{service.Address}v1/{route}"], _folder.Path);
}
