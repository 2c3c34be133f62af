using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.Playwright;

namespace Deflate.PageLoads.Browsing;

/// <summary>Follows a tab's requests through the DevTools protocol, whose sizes are those on the wire.</summary>
internal sealed class NetworkLog
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, Request> _requests = [];

    public static async Task<NetworkLog> StartAsync(IPage tab)
    {
        var log = new NetworkLog();
        var session = await tab.Context.NewCDPSessionAsync(tab);
        session.Event("Network.requestWillBeSent").OnEvent += (_, message) => log.Begin(message!.Value);
        On("responseReceived", (request, message) => request.Response = message.GetProperty("response").Clone());
        On("loadingFinished", (request, message) => request.Bytes.TrySetResult(message.GetProperty("encodedDataLength").GetInt64()));
        On("loadingFailed", (request, message) => request.Bytes.TrySetException(new IOException($"{request.Url}: {message.GetProperty("errorText")}")));
        await session.SendAsync("Network.enable");
        return log;

        void On(string name, Action<Request, JsonElement> handle) => session.Event($"Network.{name}").OnEvent += (_, message) =>
        {
            if (log._requests.TryGetValue(IdOf(message!.Value), out var request))
            {
                handle(request, message.Value);
            }
        };
    }

    /// <summary>Waits for the requests that have begun, and throws unless all went well.</summary>
    public async Task<Transfer[]> TakeAsync()
    {
        var transfers = await Task.WhenAll(_requests.Values.Select(FinishAsync)).WaitAsync(Patience);
        _requests.Clear();
        return [.. transfers.OrderByDescending(transfer => transfer.Bytes)];
    }

    private static string IdOf(JsonElement message) => message.GetProperty("requestId").GetString()!;

    private static async Task<Transfer> FinishAsync(Request request)
    {
        var bytes = await request.Bytes.Task;
        var status = request.Response.GetProperty("status").GetInt32();
        if (status is not (200 or 304))
        {
            throw new IOException($"{request.Url} was answered with {status}.");
        }

        var headers = request.Response.GetProperty("headers").EnumerateObject()
            .ToDictionary(header => header.Name, header => header.Value.GetString(), StringComparer.OrdinalIgnoreCase);
        return new(request.Url.AbsolutePath, bytes, headers.GetValueOrDefault("content-encoding"), headers.GetValueOrDefault(Nginx.CacheHeader) == "HIT");
    }

    private void Begin(JsonElement message)
    {
        // The tab's icon has the type Other. Chromium fetches it when it likes, so it would count for some visitors and not for others.
        var url = message.GetProperty("request").GetProperty("url").GetString()!;
        if (url.StartsWith("https:", StringComparison.Ordinal) && message.GetProperty("type").GetString() != "Other")
        {
            _requests[IdOf(message)] = new(new Uri(url));
        }
    }

    private sealed record Request(Uri Url)
    {
        public JsonElement Response { get; set; }

        public TaskCompletionSource<long> Bytes { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
