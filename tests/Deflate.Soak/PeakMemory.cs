using System.IO.Compression;
using System.IO.Hashing;

namespace Deflate.Soak;

/// <summary>Gives each large job to a new service with the default settings, and reads that process's peak resident memory.</summary>
internal static class PeakMemory
{
    private const int TargetMiB = 200;

    public static async Task<int> RunAsync()
    {
        using var folder = new TempFolder();
        var block = (byte[])[.. Payloads.Text(7_000_000), .. Payloads.Noise(1_000_000)];
        Repeat(block, 125, folder["large"]);
        Repeat(block, 8, folder["medium"]);

        Console.WriteLine($"{"Job",-40}{"Upload",16}{"Download",16}{"Peak MiB",10}   ({Environment.ProcessorCount} cores)");
        long[] peaks =
        [
            await MeasureAsync("compress?format=gzip", folder["large"], folder["large.gz"]),
            await MeasureAsync("decompress", folder["large.gz"], folder["result"], expected: folder["large"]),
            await MeasureAsync("inspect", folder["large.gz"], folder["result"]),
            await MeasureAsync("compress?format=gzip&level=0", folder["large"], folder["result"], isForm: true),
            await MeasureAsync("compress?format=gzip&level=12", folder["medium"], folder["result"]),
        ];

        Console.WriteLine(peaks.Max() < TargetMiB ? "Passed" : $"FAILED: the target is under {TargetMiB} MiB");
        return peaks.Max() < TargetMiB ? 0 : 1;
    }

    private static async Task<long> MeasureAsync(string route, string input, string output, string? expected = null, bool isForm = false)
    {
        using var server = await ServerProcess.StartServiceAsync();
        using var client = new HttpClient { BaseAddress = server.Address, Timeout = TimeSpan.FromMinutes(10) };
        var file = new StreamContent(File.OpenRead(input), 1 << 16);
        using var request = new HttpRequestMessage(HttpMethod.Post, "/v1/" + route) { Content = isForm ? new MultipartFormDataContent { { file, "file", "a" } } : file };
        using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        await using (var download = File.Create(output))
        {
            await response.EnsureSuccessStatusCode().Content.CopyToAsync(download);
        }

        server.Process.Refresh();
        var peak = server.Process.PeakWorkingSet64 >> 20;
        var isRight = route == "inspect"
            ? File.ReadAllText(output).Contains("\"valid\":true")
            : Hash(File.OpenRead(expected ?? input)) == Hash(expected is null ? new GZipStream(File.OpenRead(output), CompressionMode.Decompress) : File.OpenRead(output));
        Console.WriteLine($"{route + (isForm ? ", as a form" : ""),-40}{new FileInfo(input).Length,16:N0}{new FileInfo(output).Length,16:N0}{peak,10}");
        return isRight ? peak : throw new InvalidDataException($"{route} gave a wrong result.");
    }

    private static void Repeat(byte[] block, int times, string path)
    {
        using var file = File.Create(path);
        for (var i = 0; i < times; i++)
        {
            file.Write(block);
        }
    }

    private static ulong Hash(Stream stream)
    {
        using (stream)
        {
            var hash = new XxHash3();
            hash.Append(stream);
            return hash.GetCurrentHashAsUInt64();
        }
    }
}
