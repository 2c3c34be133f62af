using System.Runtime.Intrinsics;

namespace Deflate.Engine.Tests.Support;

/// <summary>The rows that many theories share.</summary>
public static class Cases
{
    public static int[] AllLevels { get; } = [.. Enumerable.Range(0, 13)];

    /// <summary>
    /// The levels for tests on megabytes. With vectors done in software, levels 10 to 12 would take minutes over them,
    /// so there they get only the smaller tests.
    /// </summary>
    public static int[] AllLevelsForMegabytes { get; } = Vector128.IsHardwareAccelerated ? AllLevels : AllLevels[..10];

    public static DeflateFormat[] AllFormats { get; } = Enum.GetValues<DeflateFormat>();

    public static Api[] AllApis { get; } = Enum.GetValues<Api>();

    /// <summary>The APIs whose caller can ask for a flush.</summary>
    public static Api[] ApisWithFlush { get; } = [Api.Resumable, Api.PipeAdapter, Api.Stream, Api.StreamAsync];

    public static TheoryData<int> Levels => [.. AllLevels];

    public static TheoryData<int> LevelsForMegabytes => [.. AllLevelsForMegabytes];

    public static TheoryData<DeflateFormat> Formats => [.. AllFormats];

    public static TheoryData<Api> Apis => [.. AllApis];

    public static TheoryData<Api> FlushingApis => [.. ApisWithFlush];

    public static TheoryData<bool> BlockingAndAsync => [false, true];
}
