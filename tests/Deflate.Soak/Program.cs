using Deflate.Soak;

switch (args)
{
    case []:
        return await SoakRun.RunAsync(TimeSpan.FromMinutes(5));
    case [var text] when int.TryParse(text, out var seconds) && seconds is >= 20 and <= 3600:
        return await SoakRun.RunAsync(TimeSpan.FromSeconds(seconds));
    case ["memory"]:
        return await PeakMemory.RunAsync();
    case [EchoApp.Argument]:
        await EchoApp.RunAsync();
        return 0;
    default:
        Console.Error.WriteLine("""
            dotnet run --project tests/Deflate.Soak -c Release -- [SECONDS]   soak for 20 to 3,600 seconds; 300 by default
            dotnet run --project tests/Deflate.Soak -c Release -- memory      the service's peak memory for 1 GB jobs
            """);
        return 2;
}
