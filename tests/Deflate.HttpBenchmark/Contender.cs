namespace Deflate.HttpBenchmark;

/// <summary>A server set-up, always with default options, and the coding that is asked of it.</summary>
internal sealed record Contender(string Name, string? Coding, Action<IServiceCollection> Add, Action<IApplicationBuilder> Use)
{
    public static readonly Contender Ours = new("Deflate, gzip", "gzip", s => s.AddDeflateCompression(), app => app.UseDeflateCompression());
    public static readonly Contender StockGzip = new("Stock, gzip", "gzip", s => s.AddResponseCompression(), app => app.UseResponseCompression());

    public static readonly Contender[] All =
    [
        Ours,
        StockGzip,
        StockGzip with { Name = "Stock, Brotli", Coding = "br" },
        new("No compression", null, _ => { }, _ => { }),
    ];
}
