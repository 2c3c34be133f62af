using Deflate.PageLoads.Browsing;
using Deflate.PageLoads.Sites;

namespace Deflate.PageLoads;

/// <summary>Prints the results as Markdown, and judges them by the two targets.</summary>
internal static class Report
{
    // Shares of the bytes of .NET 11's stock middleware.
    private const double MaxShare = 1.01;
    private const double MaxShareOfFirstBundle = 0.85;

    public static void Print(List<Row> rows, List<WarmUp> warmUps, string chromium)
    {
        Console.WriteLine($"Chromium {chromium}, {Trial.MeasuredVisitors} visitors after {Trial.EarlyVisitors} others. CPU is the app's, in ms.");
        Console.WriteLine();
        Console.WriteLine("| Page load | Bytes | vs stock .NET 10 | vs stock .NET 11 | CPU | Stock .NET 10's | Stock .NET 11's |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|");
        foreach (var row in rows.OrderBy(row => row.IsPlainForBreach))
        {
            var bytes = row.Bytes(Contender.Ours);
            var cpu = Contender.All.Select(contender => $"{row.Cpu(contender).TotalMilliseconds:F1}");
            Console.WriteLine($"| {row.Name} | {bytes:N0} | {bytes / row.Bytes(Contender.Stock10):F3} | {row.Share:F3} | {string.Join(" | ", cpu)} |");
        }

        PrintWarmUps(warmUps);
        Judge("No row is over 1% larger than stock .NET 11, but for pages that the BREACH rule sends plain", rows.Where(row => !row.IsPlainForBreach), MaxShare);
        Judge(
            "The single-page app's first visit is at least 15% smaller than stock .NET 11",
            rows.Where(row => row is { Site: SinglePageSite, Visit: Visit.First }),
            MaxShareOfFirstBundle);
    }

    private static void PrintWarmUps(List<WarmUp> warmUps)
    {
        Console.WriteLine();
        Console.WriteLine($"CPU seconds that the earlier visitors cost, with compilation and background work ({string.Join(", ", Contender.All.Select(contender => contender.Name))}):");
        foreach (var warmUp in warmUps)
        {
            var seconds = Contender.All.Select(contender => $"{warmUp.Cpu[contender].TotalSeconds:F1}");
            Console.WriteLine($"- {warmUp.Site.Title}, {warmUp.Topology}: {string.Join(", ", seconds)}{(warmUp.EndedIdle ? "" : "; a server was still at work")}");
        }
    }

    private static void Judge(string target, IEnumerable<Row> rows, double maxShare)
    {
        Console.WriteLine();
        if (!rows.Any())
        {
            Console.WriteLine($"NOT RUN: {target}.");
            return;
        }

        Row[] misses = [.. rows.Where(row => row.Share > maxShare)];
        Console.WriteLine($"{(misses.Length == 0 ? "MET" : "MISSED")}: {target}.");
        foreach (var row in misses)
        {
            Console.WriteLine($"- {row.Name}: {row.Share:F3}, where {maxShare:F2} is the most. The last visitor's responses, ours and stock's:");
            PrintTransfers(row);
        }
    }

    private static void PrintTransfers(Row row)
    {
        var stock = row.Loads[Contender.Stock11].Last().Transfers.ToLookup(transfer => transfer.Path);
        foreach (var ours in row.Loads[Contender.Ours].Last().Transfers.Where(transfer => transfer.Bytes > 0))
        {
            Console.WriteLine($"  - {ours.Path}: {Describe(ours)}; {string.Join(", ", stock[ours.Path].Select(Describe))}");
        }

        static string Describe(Transfer transfer) => $"{transfer.Bytes:N0} {transfer.Coding ?? "plain"}";
    }
}
