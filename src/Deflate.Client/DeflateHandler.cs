namespace Deflate.Client;

/// <summary>Asks for compressed responses and decodes them as they arrive. It can also compress requests.</summary>
/// <remarks>Reading a response that is cut short, damaged or over the limit throws <see cref="InvalidDataException"/>.</remarks>
public sealed class DeflateHandler : DelegatingHandler
{
    /// <summary>Makes a handler, whose <see cref="DelegatingHandler.InnerHandler"/> is still to be set.</summary>
    /// <param name="options">Null decodes gzip and deflate responses, and leaves requests as they are.</param>
    public DeflateHandler(DeflateClientOptions? options = null)
        : this(new ClientSettings(options ?? new(), TimeProvider.System))
    {
    }

    internal DeflateHandler(ClientSettings settings) => Settings = settings;

    internal ClientSettings Settings { get; }

    internal bool IsFromFactory { get; init; }

    internal bool OnlyDecodes { get; init; }

    /// <inheritdoc/>
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        ExchangeAsync(request, async: true, cancellationToken);

    /// <inheritdoc/>
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        ExchangeAsync(request, async: false, cancellationToken).GetAwaiter().GetResult();

    // Here and below, "async: false" makes each wait a blocking one.
    private async Task<HttpResponseMessage> ExchangeAsync(HttpRequestMessage request, bool async, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        using var offer = Settings.Responses.Offer(request, InnerHandler);
        var sending = OnlyDecodes || Settings.Requests is null ? SendOnce() : Settings.Requests.SendAsync(request, SendOnce, async, cancellationToken);
        var response = await sending.ConfigureAwait(false);
        await Settings.Responses.DecodeAsync(request, response, InnerHandler, cancellationToken).ConfigureAwait(false);
        return response;

        Task<HttpResponseMessage> SendOnce() => async ? base.SendAsync(request, cancellationToken) : Task.FromResult(base.Send(request, cancellationToken));
    }
}
