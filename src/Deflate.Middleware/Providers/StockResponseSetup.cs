using System.IO.Compression;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Providers;

/// <summary>Gives the stock middleware the engine's gzip and deflate, and leaves its other codings and their order alone.</summary>
internal sealed class StockResponseSetup(
    IOptions<DeflateCompressionOptions> ours, IOptions<GzipCompressionProviderOptions> stockGzip, IServiceProvider services)
    : IPostConfigureOptions<ResponseCompressionOptions>
{
    public void PostConfigure(string? name, ResponseCompressionOptions options)
    {
        var providers = options.Providers;

        // The stock middleware falls back on its defaults only while the list is empty.
        if (providers.Count == 0)
        {
            FrameworkDefaults().ForEach(providers.Add);
        }

        var gzip = new EngineCompressionProvider(EngineCoding.Gzip, GzipLevel());
        for (var i = 0; i < providers.Count; i++)
        {
            var provider = Instantiate(providers[i]);
            providers[i] = provider.GetType() == typeof(GzipCompressionProvider) ? gzip : provider;
        }

        foreach (var provider in new[] { gzip, new EngineCompressionProvider(EngineCoding.Deflate, ours.Value.Level) })
        {
            if (!providers.Any(present => CodingNames.Matches(present.EncodingName, provider.EncodingName)))
            {
                providers.Add(provider);
            }
        }
    }

    private static ICompressionProvider? Negotiate(ResponseCompressionProvider stock, string acceptEncoding) =>
        stock.GetCompressionProvider(new DefaultHttpContext { Request = { Headers = { AcceptEncoding = acceptEncoding } } });

    /// <summary>An app that chose a level for the stock gzip provider keeps it.</summary>
    private int GzipLevel() => stockGzip.Value.Level switch
    {
        CompressionLevel.NoCompression => 0,
        CompressionLevel.Optimal => 6,
        CompressionLevel.SmallestSize => 9,
        _ => ours.Value.Level,
    };

    /// <summary>
    /// The running framework's default providers, best first. It does not list them, so it is asked for any coding, again
    /// and again, with a low weight for each that it has already given.
    /// </summary>
    private List<ICompressionProvider> FrameworkDefaults()
    {
        var stock = new ResponseCompressionProvider(services, Options.Create(new ResponseCompressionOptions()));
        List<ICompressionProvider> found = [];
        var given = "";
        while (Negotiate(stock, given + "*") is { } next && !found.Contains(next))
        {
            found.Add(next);
            given += $"{next.EncodingName};q=0.1, ";
        }

        return found;
    }

    /// <summary>A provider added by type is a placeholder that only the stock negotiation can turn into the real one.</summary>
    private ICompressionProvider Instantiate(ICompressionProvider entry)
    {
        var alone = Options.Create(new ResponseCompressionOptions { Providers = { entry } });
        return Negotiate(new ResponseCompressionProvider(services, alone), "*") ?? entry;
    }
}
