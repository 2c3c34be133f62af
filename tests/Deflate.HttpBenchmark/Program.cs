using System.ComponentModel;
using System.Globalization;
using Deflate.HttpBenchmark;
using Deflate.HttpBenchmark.Cases;
using Deflate.HttpBenchmark.Templates;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
OrderedDictionary<string, Func<Arguments, Task>> cases = new()
{
    ["unique-web"] = arguments => UniqueBodies.RunAsync(arguments, "the web files", Payload.AllIn(arguments.RequiredFiles)),
    ["unique-small"] = arguments => UniqueBodies.RunAsync(arguments, "the small files", Payload.AllIn(arguments.RequiredSmall)),
    ["unique-json"] = arguments => UniqueBodies.RunAsync(arguments, Payload.Json(arguments).Name, [Payload.Json(arguments)]),
    ["repeated-json"] = arguments => RepeatedBodies.RunAsync(arguments, Payload.Json(arguments)),
    ["repeated-120"] = arguments => RepeatedBodies.RunAsync(arguments, Payload.Html(arguments, 120_000)),
    ["repeated-400"] = arguments => RepeatedBodies.RunAsync(arguments, Payload.Html(arguments, 400_000)),
    ["tiny"] = Pipelined.RunTinyAsync,
    ["image"] = Pipelined.RunImageAsync,
    ["level-3"] = Pipelined.RunLevel3Async,
    ["start"] = StartUp.RunAsync,
    ["idle-web"] = IdleServer.RunAsync,
    ["cold"] = ColdStart.RunAsync,
    ["razor"] = arguments => TemplatePages.RunAsync(arguments, Template.Razor),
    ["blazor"] = arguments => TemplatePages.RunAsync(arguments, Template.Blazor),
    ["streams"] = IdleStreams.RunAsync,
    ["stalled"] = StalledReaders.RunNewAsync,
    ["stalled-changed"] = StalledReaders.RunChangedAsync,
    ["unflushed"] = UnflushedBody.RunAsync,
    ["dictionary"] = DictionaryMessages.RunAsync,
    ["writes"] = _ => ShortWrites.RunAsync(),
};

try
{
    switch (args)
    {
        case [] when Environment.GetEnvironmentVariable(ServerHooks.ContenderVariable) is not null:
            await Server.RunAsync();
            break;
        case [.., "--help"]:
            Console.WriteLine(Arguments.Usage);
            break;
        default:
            var arguments = Arguments.Parse(args, cases.Keys);
            foreach (var name in arguments.Cases)
            {
                await cases[name](arguments);
                Console.WriteLine();
            }

            Console.WriteLine(Bench.Method);
            break;
    }

    return 0;
}
catch (Exception exception) when (exception is ArgumentException or IOException or InvalidDataException or HttpRequestException or Win32Exception)
{
    Console.Error.WriteLine(exception.Message);
    return 1;
}
