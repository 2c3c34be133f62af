using System.IO.Compression;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.HttpBenchmark;

/// <summary>A server set-up, with default options unless its name says otherwise, and the coding that it must answer in.</summary>
internal sealed record Contender(string Name, string? Coding, Action<IServiceCollection> Add, Action<IApplicationBuilder> Use)
{
    public static readonly Contender Ours = new("Deflate", "gzip", s => s.AddDeflateCompression(), app => app.UseDeflateCompression()) { FollowsLoad = true };
    public static readonly Contender OursOn11 = Ours with { Name = "Deflate on .NET 11", Runtime = 11 };
    public static readonly Contender Baseline = Ours with { Name = "Baseline", IsBaseline = true };
    public static readonly Contender Stock10 = new("Stock .NET 10", "br", s => s.AddResponseCompression(), app => app.UseResponseCompression());
    public static readonly Contender Stock11 = Stock10 with { Name = "Stock .NET 11", Coding = "zstd", Runtime = 11 };
    public static readonly Contender StockGzip = Stock10 with { Name = "Stock gzip", Coding = "gzip", AcceptEncoding = "gzip" };
    public static readonly Contender Plain = new("No compression", null, _ => { }, _ => { });

    public static readonly Contender StockOptimal = Stock10 with
    {
        Name = "Stock Brotli Optimal",
        Add = s => s.AddResponseCompression().Configure<BrotliCompressionProviderOptions>(options => options.Level = CompressionLevel.Optimal),
    };

    /// <summary>What a browser gets without Deflate. Results are given as shares of these.</summary>
    public static readonly Contender[] Stock = [Stock11, Stock10, StockOptimal];

    private static readonly Contender[] FixedLevels =
        [.. Enumerable.Range(0, 13).Select(level => new Contender($"Deflate, Level = {level}", "gzip", s => s.AddDeflateCompression(o => o.Level = level), Ours.Use))];

    /// <summary>By default, what a browser sends. Null sends no such header.</summary>
    public string? AcceptEncoding { get; private init; } = "gzip, deflate, br, zstd";

    /// <summary>The major version of .NET that it runs on.</summary>
    public int Runtime { get; private init; } = 10;

    /// <summary>Whether it runs on another commit's libraries.</summary>
    public bool IsBaseline { get; private init; }

    /// <summary>Whether its level may take a second to settle under load.</summary>
    public bool FollowsLoad { get; private init; }

    /// <summary>The same contender once it has a Brotli copy of a repeated body. The baseline may be from before it made any.</summary>
    public Contender Improved => FollowsLoad && !IsBaseline ? this with { Coding = "br" } : this;

    /// <summary>The same contender, asked for a type that is never compressed.</summary>
    public Contender Uncompressed => this with { Coding = null };

    /// <summary>The same contender, asked by a client that knows no coding.</summary>
    public Contender Unasked => this with { Coding = null, AcceptEncoding = null };

    public static Contender AtLevel(int level) => FixedLevels[level];

    public static Contender BaselineAtLevel(int level) => AtLevel(level) with { Name = $"Baseline, Level = {level}", IsBaseline = true };

    public static Contender Named(string name)
    {
        Contender[] all = [Ours, OursOn11, Baseline, .. Stock, StockGzip, Plain, .. FixedLevels, .. Enumerable.Range(0, FixedLevels.Length).Select(BaselineAtLevel)];
        return all.Single(contender => contender.Name == name);
    }
}
