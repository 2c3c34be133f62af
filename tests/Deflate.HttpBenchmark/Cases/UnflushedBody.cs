namespace Deflate.HttpBenchmark.Cases;

/// <summary>An app that writes a very long body to BodyWriter and never flushes, so that the server must hold all of it.</summary>
internal static class UnflushedBody
{
    private const long HeapLimit = 1 << 30;
    private const int MiB = 1 << 20;

    public static async Task RunAsync(Arguments arguments)
    {
        using var bench = new Bench(arguments, []);
        var payload = Payload.Events();
        Report.Head($"MiB for {Server.UnflushedLength / 1_000_000} MB without a flush, under a heap limit of 1 GiB", "Peak resident", "Live heap afterwards", "Resident afterwards");
        foreach (var contender in arguments.Builds.SelectMany(build => new[] { build.Unasked, build }).Prepend(Contender.Plain))
        {
            var name = contender.AcceptEncoding is null ? $"{contender.Name}, no Accept-Encoding" : contender.Name;
            using var server = bench.Start(contender, isTiered: false, ("DOTNET_GCHeapHardLimit", $"{HeapLimit:x}"));
            await server.StoreAsync(payload);
            try
            {
                await Verifier.FetchRepetitionAsync($"{server.Url}/unflushed", contender, payload.Bytes, Server.UnflushedLength);
            }
            catch (InvalidDataException failure)
            {
                name += $". FAILED: {failure.Message}";
            }

            var (heap, resident) = server.Collect();
            Report.Row(name, $"{server.PeakResidentBytes / MiB:N0}", $"{heap / MiB:N0}", $"{resident / MiB:N0}");
        }

        Console.WriteLine("\nThe last two are taken after a full collection, straight after the response. Kestrel's own pool lets go only later.");
    }
}
