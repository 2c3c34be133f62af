using System.ComponentModel;
using System.Globalization;
using Deflate.HttpBenchmark;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
try
{
    switch (args)
    {
        case ["--serve", var contender, .. var files]:
            await Server.RunAsync(Contender.All.Single(c => c.Name == contender), Payload.Load(files));
            break;
        case ["--writes"]:
            await ShortWrites.RunAsync();
            break;
        case ["--help"]:
            Console.WriteLine(Arguments.Usage);
            break;
        default:
            await CpuComparison.RunAsync(Arguments.Parse(args));
            break;
    }

    return 0;
}
catch (Exception exception) when (exception is ArgumentException or IOException or InvalidDataException or Win32Exception)
{
    Console.Error.WriteLine(exception.Message);
    return 1;
}
