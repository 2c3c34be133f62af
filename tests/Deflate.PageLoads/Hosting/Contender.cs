namespace Deflate.PageLoads.Hosting;

/// <summary>A compression middleware, with default options except that stock's is on for HTTPS.</summary>
/// <param name="Name">For the report.</param>
/// <param name="Runtime">The major version of .NET that it runs on.</param>
/// <param name="Coding">What it always answers a browser in. Deflate's varies.</param>
internal sealed record Contender(string Name, int Runtime, string? Coding)
{
    public static readonly Contender Ours = new("Deflate", 10, null);
    public static readonly Contender Stock10 = new("stock .NET 10", 10, "br");
    public static readonly Contender Stock11 = new("stock .NET 11", 11, "zstd");

    public static readonly Contender[] All = [Ours, Stock10, Stock11];
}
