using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Deflate.Benchmarks;
using Deflate.Benchmarks.Codecs;
using Deflate.Benchmarks.Suites;

const string Usage = """
    Usage: dotnet run --project tests/Deflate.Benchmarks -c Release -- [SUITE] FOLDER [ARGUMENT...]

      FOLDER [JOB...]          speed and size beside the peers; a JOB is 1, 2, 3, 4, 6, 9, 12 or inflate
      bcl FOLDER               levels 1 to 9, each beside the BCL's same level
      levels FOLDER [OUT.svg]  every level of every codec, and the speed-against-size chart
      parallel FOLDER          64 MB on one thread and on all, beside pigz
      memory FOLDER            allocations, live state, and 100 MB against 1 GB
      dictionaries FOLDER      files of one message a line, with trained dictionaries, beside zstd
      kinds                    flushed lines, arrays of numbers, image rows and other scripts
      cliffs                   inputs that are hard for a compressor or a decoder
    """;

Console.WriteLine($"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.ProcessArchitecture}, {Environment.ProcessorCount} cores, "
    + $"{(Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 0)}-bit vectors");
Console.WriteLine(Libdeflate.Describe());
Console.Write(Isal.IsInstalled ? "" : "ISA-L is skipped: it is not installed (Debian: libisal2).\n");
Console.Write(Zstd.IsInstalled ? "" : "zstd is skipped: it is not installed (Debian: libzstd1, and zstd for its trainer).\n");
Console.Write(Net11.IsPresent ? "" : "ZLibEncoder and ZstandardEncoder are skipped: they need .NET 11 (tests/net11.sh).\n");

NativeHeap.KeepFreedMemory();
switch (args)
{
    case ["cliffs"]:
        CliffSuite.Run();
        break;
    case ["kinds"]:
        KindSuite.Run();
        break;
    case ["dictionaries", var folder] when Corpus.Exists(folder):
        DictionarySuite.Run(folder);
        break;
    case ["levels", var folder, .. var chart] when Corpus.Exists(folder) && chart.Length <= 1:
        LevelSuite.Run(Corpus.Load(folder), chart.FirstOrDefault());
        break;
    case ["bcl", var folder] when Corpus.Exists(folder):
        SameLevelSuite.Run(Corpus.Load(folder));
        break;
    case ["parallel", var folder] when Corpus.Exists(folder):
        ParallelSuite.Run(Corpus.Load(folder));
        break;
    case ["memory", var folder] when Corpus.Exists(folder):
        MemorySuite.Run(Corpus.Load(folder));
        break;
    case [var folder, .. var jobs] when Corpus.Exists(folder):
        PeerSuite.Run(Corpus.Load(folder), jobs);
        break;
    default:
        Console.Error.WriteLine($"{Usage}\n\nFOLDER must exist and hold at least one file that is not empty.");
        return 2;
}

return 0;
