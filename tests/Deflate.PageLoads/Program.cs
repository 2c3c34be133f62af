using Deflate.HttpBenchmark.Templates;
using Deflate.PageLoads;
using Deflate.PageLoads.Browsing;
using Deflate.PageLoads.Sites;

if (args is [SinglePageServer.Command])
{
    await SinglePageServer.RunAsync();
    return 0;
}

if (args is not ["measure", var artifacts, var net11, .. var names])
{
    Console.Error.WriteLine("Start this with tests/Deflate.PageLoads/run.sh.");
    return 2;
}

Dictionary<string, Func<ISite>> known = new()
{
    ["razor"] = () => new TemplateSite(Template.Razor, artifacts),
    ["blazor"] = () => new TemplateSite(Template.Blazor, artifacts),
    ["spa"] = () => new SinglePageSite(artifacts, hasBuiltCopy: false),
    ["spa-br"] = () => new SinglePageSite(artifacts, hasBuiltCopy: true),
};
if (names.Except(known.Keys).Any())
{
    Console.Error.WriteLine($"Name any of these apps, or none for all: {string.Join(", ", known.Keys)}.");
    return 2;
}

// The first run builds the templates here, while it may still use every core.
ISite[] sites = [.. known.Where(site => names.Length == 0 || names.Contains(site.Key)).AsParallel().AsOrdered().Select(site => site.Value())];

using var machine = new Machine(net11);
await using var browser = await Browser.StartAsync(machine);
List<Row> rows = [];
List<WarmUp> warmUps = [];
foreach (var site in sites)
{
    await site.PrepareAsync(machine, browser);
    foreach (var topology in Enum.GetValues<Topology>())
    {
        Console.Error.WriteLine($"{site.Title}, {topology}");
        using var trial = new Trial(site, topology, machine, browser);
        warmUps.Add(await trial.WarmUpAsync());
        rows.AddRange(await trial.MeasureAsync());
    }
}

Report.Print(rows, warmUps, browser.Version);
return 0;
