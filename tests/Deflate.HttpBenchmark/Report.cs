namespace Deflate.HttpBenchmark;

/// <summary>Prints results as Markdown tables of shares.</summary>
internal static class Report
{
    /// <summary>The contenders that others are measured against.</summary>
    public static Contender[] References(IEnumerable<Contender> contenders) =>
        [.. Contender.Stock.Intersect(contenders), .. contenders.Where(contender => contender.IsBaseline)];

    public static void Head(string title, params IEnumerable<string> columns)
    {
        Row(title, columns);
        Console.WriteLine($"|---|{string.Concat(columns.Select(_ => "--:|"))}");
    }

    public static void Row(string name, params IEnumerable<string> cells) => Console.WriteLine($"| {name} | {string.Join(" | ", cells)} |");

    public static string Share(Samples own, Samples reference)
    {
        var shares = own.Over(reference);
        return own == reference ? "1" : $"{shares.Median:F2} ({shares.Quantile(0.25):F2} to {shares.Quantile(0.75):F2})";
    }

    /// <summary>A row for each contender of a race. The one without compression only gives the allocations that all have.</summary>
    public static void Race(string title, Dictionary<Contender, List<Cost>> costs, Dictionary<Contender, long> bytes)
    {
        var references = References(costs.Keys);
        var cpu = costs.ToDictionary(entry => entry.Key, Samples (entry) => [.. entry.Value.Select(cost => cost.Cpu)]);
        Head(title, ["CPU (µs)", .. references.Select(r => $"CPU / {r.Name}"), "Bytes", .. references.Select(r => $"Bytes / {r.Name}"), "Allocated beyond no compression (B)"]);
        foreach (var contender in costs.Keys.Where(contender => contender != Contender.Plain))
        {
            Samples allocated = [.. costs[contender].Select(cost => cost.Allocated - costs[Contender.Plain][0].Allocated)];
            Row(
                contender.Name,
                [
                    $"{cpu[contender].Median:N1}",
                    .. references.Select(reference => Share(cpu[contender], cpu[reference])),
                    $"{bytes[contender]:N0}",
                    .. references.Select(reference => $"{(double)bytes[contender] / bytes[reference]:F3}"),
                    $"{allocated.Median:N0}",
                ]);
        }
    }

    /// <summary>A row for each body and one for all, with the first contender's bytes as shares of the references'.</summary>
    public static void Sizes(string title, Contender[] contenders, List<(string Name, long[] Sizes)> bodies)
    {
        var references = References(contenders);
        long[] totals = [.. contenders.Select((_, column) => bodies.Sum(body => body.Sizes[column]))];
        Head(title, [.. contenders.Select(contender => contender.Name), .. references.Select(reference => $"{contenders[0].Name} / {reference.Name}")]);
        foreach (var (name, sizes) in bodies.Append(("All", totals)))
        {
            Row(name, [.. sizes.Select(size => $"{size:N0}"), .. references.Select(reference => $"{(double)sizes[0] / sizes[Array.IndexOf(contenders, reference)]:F3}")]);
        }
    }
}
