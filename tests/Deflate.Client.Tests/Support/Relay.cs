namespace Deflate.Client.Tests.Support;

/// <summary>A handler from a callback, which gets the request and a way to pass it on.</summary>
internal sealed class Relay(Func<HttpRequestMessage, Func<Task<HttpResponseMessage>>, Task<HttpResponseMessage>> handle) : DelegatingHandler
{
    /// <summary>Tries up to three times, after a failed connection or an answer that <paramref name="isBusy"/> picks.</summary>
    public static Relay Retry(Func<HttpResponseMessage, Task<bool>> isBusy) => new(async (_, next) =>
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                var response = await next();
                if (tries == 3 || !await isBusy(response))
                {
                    return response;
                }

                response.Dispose();
            }
            catch (HttpRequestException failure) when (tries < 3 && failure.HttpRequestError == HttpRequestError.ConnectionError)
            {
            }
        }
    });

    public static Relay Retry() => Retry(response => Task.FromResult(response.StatusCode == HttpStatusCode.ServiceUnavailable));

    public static Relay Bearer() => new((request, next) =>
    {
        request.Headers.Authorization = new("Bearer", "secret");
        return next();
    });

    /// <summary>Buffers the response and reads its stream, as a logger does.</summary>
    public static Relay Peek(bool closes) => new(async (_, next) =>
    {
        var response = await next();
        await response.Content.LoadIntoBufferAsync();
        var stream = await response.Content.ReadAsStreamAsync();
        await stream.CopyToAsync(Stream.Null);
        if (closes)
        {
            await stream.DisposeAsync();
        }

        return response;
    });

    /// <summary>Links the handlers, the outermost first.</summary>
    public static HttpMessageHandler Chain(HttpMessageHandler primary, params IEnumerable<DelegatingHandler> handlers) =>
        handlers.Reverse().Aggregate(primary, (inner, outer) =>
        {
            outer.InnerHandler = inner;
            return outer;
        });

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        handle(request, () => base.SendAsync(request, cancellationToken));

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        handle(request, () => Task.Factory.StartNew(() => base.Send(request, cancellationToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))
            .GetAwaiter().GetResult();
}
