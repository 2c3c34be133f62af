using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Deflate.Benchmarks;
using Deflate.Benchmarks.Codecs;
using Deflate.Benchmarks.Suites;

const string Usage = """
    Usage: dotnet run --project tests/Deflate.Benchmarks -c Release -- [SUITE] FOLDER [ARGUMENT]

      FOLDER [JOB]             speed and size beside the peers; JOB keeps the jobs whose name holds it
      levels FOLDER [OUT.svg]  every level of every codec, and the speed-against-size chart
      parallel FOLDER          64 MB on one thread and on all, beside pigz
      memory FOLDER            allocations, live state, and 100 MB against 1 GB
      cliffs                   inputs that are hard for a compressor or a decoder
    """;

Console.WriteLine($"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.ProcessArchitecture}, {Environment.ProcessorCount} cores, "
    + $"{(Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 0)}-bit vectors");
Console.Write(Libdeflate.IsInstalled ? "" : "libdeflate is skipped: it is not installed (Debian: libdeflate0).\n");
Console.Write(Isal.IsInstalled ? "" : "ISA-L is skipped: it is not installed (Debian: libisal2).\n");

NativeHeap.KeepFreedMemory();
switch (args)
{
    case ["cliffs"]:
        CliffSuite.Run();
        break;
    case ["levels", var folder, .. var chart] when Corpus.Exists(folder) && chart.Length <= 1:
        LevelSuite.Run(Corpus.Load(folder), chart.FirstOrDefault());
        break;
    case ["parallel", var folder] when Corpus.Exists(folder):
        ParallelSuite.Run(Corpus.Load(folder));
        break;
    case ["memory", var folder] when Corpus.Exists(folder):
        MemorySuite.Run(Corpus.Load(folder));
        break;
    case [var folder, .. var job] when Corpus.Exists(folder) && job.Length <= 1:
        PeerSuite.Run(Corpus.Load(folder), job.FirstOrDefault() ?? "");
        break;
    default:
        Console.Error.WriteLine($"{Usage}\n\nFOLDER must exist and hold at least one file that is not empty.");
        return 2;
}

return 0;
