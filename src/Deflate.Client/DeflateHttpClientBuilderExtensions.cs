using Deflate.Client;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Deflate's handler to a client from <c>IHttpClientFactory</c>.</summary>
public static class DeflateHttpClientBuilderExtensions
{
    /// <summary>Adds a <see cref="DeflateHandler"/>. Call it before adding a handler that signs or hashes the body.</summary>
    /// <param name="builder">The client.</param>
    /// <param name="configure">Sets the options. It runs once, at once. What it sets wins over an earlier call or the defaults for all clients.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static IHttpClientBuilder AddDeflateCompression(this IHttpClientBuilder builder, Action<DeflateClientOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(builder);
        var options = new DeflateClientOptions();
        configure?.Invoke(options);

        // The first filter has the last word on a client's handlers.
        builder.Services.Remove(PipelineFilter.Service);
        builder.Services.Insert(0, PipelineFilter.Service);

        // The factory renews its handlers every two minutes. The dictionary's index and what servers refused outlive them.
        var settings = new ClientSettings(options, TimeProvider.System);
        return builder.AddHttpMessageHandler(() => new DeflateHandler(settings) { IsFromFactory = true });
    }
}
