using System.Text.Json;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>Each web file once, from a server with nothing else to do: JSON through the serializer, and the rest in 16 KiB pieces.</summary>
internal static class IdleServer
{
    // Lets the work of starting up, and of each response, fade from a server's idea of its load.
    public static readonly TimeSpan Rest = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(600);

    public static async Task RunAsync(Arguments arguments)
    {
        var files = Payload.AllIn(arguments.RequiredFiles);
        var bodies = Array.ConvertAll(files, file => file.IsJson ? JsonSerializer.SerializeToUtf8Bytes(Server.ToModel(JsonElement.Parse(file.Bytes))) : file.Bytes);
        using var bench = new Bench(arguments, [.. arguments.Contenders, Contender.Plain]);
        foreach (var server in bench.Servers)
        {
            await server.StoreAsync(files);
            (await Verifier.Client.PostAsync($"{server.Url}/models", content: null)).EnsureSuccessStatusCode();
        }

        await Task.Delay(Rest);
        List<(string, long[])> rows = [];
        foreach (var (index, file) in files.Index())
        {
            List<long> sizes = [];
            foreach (var server in bench.Servers)
            {
                sizes.Add(await Verifier.FetchAsync($"{server.Url}/files/{index}", server.Contender, bodies[index]));
            }

            rows.Add((file.Name, [.. sizes]));
            await Task.Delay(Pause);
        }

        Report.Sizes("Idle, in bytes", [.. bench.Servers.Select(server => server.Contender)], rows);
    }
}
