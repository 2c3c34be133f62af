using System.Collections.Concurrent;
using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Deflate.Api.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;

namespace Deflate.Api.Tests;

/// <summary>What only a process of its own can show: start-up, signals, logs, metrics and a real disk.</summary>
public sealed class ProcessTests
{
    [Theory]
    [InlineData("--http_ports=", "http://localhost:8080")]
    [InlineData("--Kestrel:Endpoints:Main:Url=http://127.0.0.1:0", "")]
    public void Address_GivenNowhere_IsLocalhost8080(string setting, string expected)
    {
        var builder = WebApplication.CreateSlimBuilder(["--urls=", "--https_ports=", setting]);

        builder.ConfigureServer();

        Assert.Equal(expected, builder.Configuration["urls"]);
    }

    [Theory]
    [InlineData("ASPNETCORE_URLS", "http://127.0.0.1:")]
    [InlineData("ASPNETCORE_HTTP_PORTS", "")]
    public async Task Address_FromTheEnvironment_IsServedAndProbed(string variable, string prefix)
    {
        var port = Http.FreePort();
        Dictionary<string, string> environment = new() { [variable] = prefix + port };
        string[] probe = ["dotnet", ServerProcess.ServiceDll, "--check-health"];

        using (var server = await ServerProcess.StartAsync(["dotnet", ServerProcess.ServiceDll], environment))
        {
            using var client = new HttpClient { BaseAddress = server.Address };
            Assert.Equal(port, server.Address.Port);
            Assert.Contains("<title>Deflate</title>", await client.GetStringAsync("/"));
            Assert.Contains("Healthy", await Command.RunAsync(probe, environment: environment));
        }

        Assert.Equal(1, (await Command.TryRunAsync(probe, environment: environment)).ExitCode);
    }

    [Theory]
    [InlineData("MaxUploadBytes=0 ClientTimeout=30 ApiKey= DictionaryDirectory=absent", "MaxUploadBytes is '0'|ClientTimeout is '30'|ApiKey is empty|absent")]
    [InlineData("SpoolDirectory=file.txt DictionaryDirectory=.", "SpoolDirectory is 'file.txt'")]
    [InlineData("DictionaryDirectory=.", "file.txt is empty|both be the dictionary 'twin'")]
    [InlineData("Api_Key=secret MaxUpload=1 QueueTimeout=30s DictionaryDirectory=.", "Api_Key is not a setting|MaxUpload is not a setting|QueueTimeout=00:00:30|file.txt is empty")]
    public async Task Settings_Wrong_AreAllListedAndNothingStarts(string settings, string expected)
    {
        using var folder = new TempFolder();
        folder.Write("file.txt", []);
        folder.Write("twin.a", [1]);
        folder.Write("twin.b", [2]);

        var (exitCode, output) = await Command.TryRunAsync(ServerProcess.ServiceCommand([.. settings.Split(' ').Select(setting => "Service:" + setting)]), folder.Path);

        Assert.Equal(2, exitCode);
        Assert.All(expected.Split('|'), part => Assert.Contains(part, output));
        Assert.DoesNotContain("   at ", output);
    }

    [Fact]
    public async Task Key_Misspelt_StopsTheStartBesideEveryOtherMistake()
    {
        var (exitCode, output) = await Command.TryRunAsync(
            ServerProcess.ServiceCommand("Service:MaxUploadBytes=5KB", "Compression:Levle=1", "Service:ApiKey"),
            environment: new Dictionary<string, string> { ["Service_ApiKey"] = "secret" });

        Assert.Equal(2, exitCode);
        Assert.All(["Service_ApiKey sets nothing", "--Service:ApiKey sets nothing", "'5KB'", "Compression:Levle"], part => Assert.Contains(part, output));
        Assert.DoesNotContain("secret", output);
    }

    [Theory]
    [InlineData("API_KEY", "No API key is needed")]
    [InlineData("Service__ApiKey", "An API key is needed")]
    public async Task Log_AtTheStart_SaysWhetherAKeyIsNeeded(string variable, string expected)
    {
        using var server = await ServerProcess.StartAsync(
            ServerProcess.ServiceCommand("Logging:LogLevel:Deflate=Warning"), new Dictionary<string, string> { [variable] = "secret" });

        await Wait.UntilAsync(() => server.Log.Any(line => line.Contains(expected)));
    }

    [Theory]
    [InlineData("appsettings.json", "{\r\n  \"Service\": { \"SpoolDirectory\": \"C:\\spool\" }\r\n}", "appsettings.json, line 2, column 38: not valid JSON. A backslash")]
    [InlineData("appsettings.json", "{ \"é\": 1, “Service”: {} }", "appsettings.json, line 1, column 11: not valid JSON. JSON takes only straight")]
    [InlineData("appsettings.json", "", "appsettings.json, line 1, column 1: not valid JSON. The file is empty")]
    [InlineData("appsettings.Production.json", "{\n\"a\": 1\n\"b\": 2 }", "appsettings.Production.json, line 3, column 1")]
    [InlineData("appsettings.json", "{ \"a\": 1, \"A\": 2 }", "appsettings.json: A duplicate key 'A'")]
    [InlineData("appsettings.json", "{ \"Logging\": { \"LogLevel\": { \"Default\": \"Loud\" } } }", "Loud")]
    [InlineData("appsettings.json", "{ \"Kestrel\": { \"Endpoints\": { \"Main\": { \"Url\": \"8080\" } } } }", "8080")]
    public async Task SettingsFile_Malformed_GivesOneLineWithThePlace(string name, string text, string expected)
    {
        // The service reads the file beside its DLL, so it runs from a copy.
        using var folder = new TempFolder();
        foreach (var file in Directory.GetFiles(AppContext.BaseDirectory).Where(file => Path.GetExtension(file) is ".dll" or ".json"))
        {
            File.Copy(file, folder[Path.GetFileName(file)]);
        }

        File.WriteAllText(folder[name], text);

        var (exitCode, output) = await Command.TryRunAsync(["dotnet", folder["Deflate.Api.dll"]]);

        Assert.Contains(expected, Assert.Single(output.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        Assert.Equal(2, exitCode);
    }

    [Fact]
    public async Task Address_InUse_GivesOneLine()
    {
        using var host = new ServiceHost();

        var (exitCode, output) = await Command.TryRunAsync(["dotnet", ServerProcess.ServiceDll, $"--urls={host.Address}"]);

        Assert.Contains("already in use", Assert.Single(output.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        Assert.Equal(2, exitCode);
    }

    [Fact]
    public async Task Sigterm_WithAJobRunning_LetsItFinish()
    {
        Prerequisites.Linux("SIGTERM");
        Prerequisites.Program("kill");
        using var server = await ServerProcess.StartServiceAsync();
        var text = Payloads.Text(3 << 20);
        using var request = await RawRequest.StartAsync(server.Address, "/v1/compress", text.Length, "Expect: 100-continue");
        Assert.Equal(100, (await request.ReadHeadAsync()).Status);

        await server.TerminateAsync();
        await Wait.UntilAsync(async () => !await Http.IsListeningAsync(server.Address));
        await request.SendAsync(text);

        Assert.Equal(text, Payloads.Decode((await request.ReadResponseAsync()).Body));
        await server.Process.WaitForExitAsync().WaitAsync(Wait.Patience);
        Assert.Equal(0, server.Process.ExitCode);
    }

    [Fact]
    public async Task Telemetry_AfterSomeJobs_CountsThemAndHoldsNoPayload()
    {
        Prerequisites.Linux("SIGTERM");
        Prerequisites.Program("kill");
        var exported = new ConcurrentQueue<(string Path, string Body)>();
        var builder = WebApplication.CreateSlimBuilder(["--urls=http://127.0.0.1:0"]);
        builder.Logging.ClearProviders();
        await using var collector = builder.Build();
        collector.Run(async context => exported.Enqueue((context.Request.Path, await new StreamReader(context.Request.Body, Encoding.Latin1).ReadToEndAsync())));
        await collector.StartAsync();
        using var server = await ServerProcess.StartAsync(ServerProcess.ServiceCommand("Service:ApiKey=secret-key"), new Dictionary<string, string>
        {
            ["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.Urls.Single(),
            ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
        });
        using var client = new HttpClient { BaseAddress = server.Address, DefaultRequestHeaders = { { "X-Api-Key", "secret-key" } } };

        await client.PostAsync("/v1/compress", Http.Form("secret-payload"u8.ToArray(), "secret-name")).OkBytesAsync();
        await client.PostAsync("/v1/decompress?format=gzip", "secret-payload"u8.ToArray()).ProblemAsync(400, "invalid_header");
        await client.PostAsync("/v1/inspect", Payloads.NamedGzip([1], "secret-name", "secret-comment"), "Accept-Encoding: gzip").OkBytesAsync();
        await client.GetAsync("/page.css").OkBytesAsync();
        await Wait.UntilAsync(() => server.Log.Count(line => line.Contains("\"Outcome\"")) == 3);
        var metrics = await client.GetStringAsync("/metrics");
        await server.TerminateAsync();
        await server.Process.WaitForExitAsync().WaitAsync(Wait.Patience);

        Assert.Matches("""deflate_api_job_duration_seconds_count\{.*operation="decompress",outcome="invalid_header"\} 1\b""", metrics);
        Assert.Matches("""deflate_api_uncompressed_bytes_total\{.*operation="compress"\} 14\b""", metrics);
        Assert.All(["deflate_api_jobs_running", "deflate_api_spool_reserved_bytes", "http_server_request_duration", "\"Deflate.Middleware\""], name => Assert.Contains(name, metrics));
        var states = server.Log.Select(line => JsonNode.Parse(line)!["State"]);
        Assert.Contains(states, state => (string?)state?["Outcome"] == "ok" && (int)state["UncompressedBytes"]! == 14);
        Assert.Contains(exported, export => export.Path == "/v1/metrics" && export.Body.Contains("deflate.api.job.duration") && export.Body.Contains("deflate-api"));
        Assert.Contains(exported, export => export.Path == "/v1/logs" && export.Body.Contains("invalid_header"));
        Assert.All([.. server.Log, metrics, .. exported.Select(export => export.Body)], text => Assert.DoesNotContain("secret", text));
    }

    [Fact]
    public async Task Healthz_WhileEveryCoreCompresses_AnswersAndLeavingStopsTheWork()
    {
        // Far more jobs than cores, each a small upload that decodes to 50 GiB, so none ever waits for its client or ends.
        const int Jobs = 12;
        using var server = await ServerProcess.StartAsync(
            ServerProcess.ServiceCommand($"Service:MaxUploadBytes={1L << 40}"), new Dictionary<string, string> { ["DOTNET_PROCESSOR_COUNT"] = "2" });
        using var client = new HttpClient { BaseAddress = server.Address };
        using var leave = new CancellationTokenSource();
        var member = Payloads.Encode(new byte[4 << 20], "gzip", CompressionLevel.Optimal);
        var upload = Payloads.Encode([.. Enumerable.Repeat(member, 12_800).SelectMany(bytes => bytes)], "gzip", CompressionLevel.Optimal);
        var jobs = Enumerable.Range(0, Jobs)
            .Select(_ => client.PostAsync("/v1/compress", new ByteArrayContent(upload) { Headers = { ContentEncoding = { "gzip", "gzip" } } }, leave.Token))
            .ToArray();
        await Wait.UntilAsync(async () => await GaugeAsync(client, "deflate_api_jobs_running") == $"{Jobs}");

        for (var i = 0; i < 5; i++)
        {
            Assert.Equal("Healthy", await client.GetStringAsync("/healthz"));
        }

        Assert.DoesNotContain(jobs, job => job.IsCompleted);
        await leave.CancelAsync();
        await Wait.UntilAsync(() => server.Log.Count(entry => entry.Contains("client_gone")) == Jobs);
    }

    [Fact]
    public async Task Burst_AtTheHighestLevelOnASmallHeap_TakesTurnsInsteadOfRunningOutOfMemory()
    {
        using var server = await ServerProcess.StartAsync(
            ServerProcess.ServiceCommand("Service:QueueTimeout=00:05:00"), new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = $"{128 << 20:x}" });
        var text = Payloads.Text(20_000);

        // All begin before any ends, so each that is let in holds an encoder.
        var requests = await Task.WhenAll(Enumerable.Range(0, 24).Select(_ => RawRequest.StartAsync(server.Address, "/v1/compress?level=12", text.Length)));
        using var client = new HttpClient { BaseAddress = server.Address };
        await Wait.UntilAsync(async () => await GaugeAsync(client, "deflate_api_jobs_queued") == "23");
        await Task.WhenAll(requests.Select(async request =>
        {
            using (request)
            {
                await request.SendAsync(text);
                Assert.Equal(text, Payloads.Decode((await request.ReadResponseAsync()).Body));
            }
        }));
    }

    [Fact]
    public async Task SpoolDisk_Full_IsAClearErrorAndTheServiceRecovers()
    {
        using var spool = new TempFolder();
        var smallDisk = await Command.WithPrivateMountsAsync($"mount -t tmpfs -o size=4m tmpfs '{spool.Path}'");
        using var server = await ServerProcess.StartAsync([.. smallDisk, .. ServerProcess.ServiceCommand($"Service:SpoolDirectory={spool.Path}")]);
        using var client = new HttpClient { BaseAddress = server.Address };
        var (tooLarge, fits) = (Payloads.Noise(12 << 20), Payloads.Noise(3 << 20));

        foreach (var (operation, upload) in new[] { ("compress", tooLarge), ("decompress", Payloads.Encode(tooLarge)) })
        {
            Assert.Contains("disk is full", (await client.PostAsync($"/v1/{operation}", upload).ProblemAsync(503, "spool_unavailable")).Detail());
            Assert.Equal(fits, Payloads.Decode(await client.PostAsync("/v1/compress", fits).OkBytesAsync()));
        }

        await Wait.UntilAsync(() => ServerProcess.FilesHeld(server.Process.Id, spool.Path).Length == 0);
        await Wait.UntilAsync(() => server.Log.Any(line => line.Contains("No space left on device")));
    }

    [Fact]
    public async Task SpoolFile_AtTheLargestSizeAllowed_IsLikeAFullDisk()
    {
        Prerequisites.Linux("ulimit");

        // In blocks of 512 or 1,024 bytes. The runtime's W^X maps code through a file, which the limit would bind too.
        string[] smallFiles = [Prerequisites.Program("sh"), "-c", "ulimit -f 2048 && exec \"$@\"", "sh"];
        using var server = await ServerProcess.StartAsync(
            [.. smallFiles, .. ServerProcess.ServiceCommand()], new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" });
        using var client = new HttpClient { BaseAddress = server.Address };

        await client.PostAsync("/v1/decompress", Payloads.Encode(new byte[4 << 20])).ProblemAsync(503, "spool_unavailable");
        Assert.Equal(900_000, (await client.PostAsync("/v1/decompress", Payloads.Encode(new byte[900_000])).OkBytesAsync()).Length);
    }

    private static async Task<string?> GaugeAsync(HttpClient client, string name) =>
        (await client.GetStringAsync("/metrics")).Split('\n').FirstOrDefault(line => line.StartsWith(name, StringComparison.Ordinal))?.Split(' ')[1];
}
