using System.Collections.Concurrent;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.Http.Resilience;

namespace Deflate.Client.Tests.Differential;

/// <summary>One run of a scenario, with our handler or with .NET's alone, and all that either end saw of it.</summary>
internal sealed class Call(Scenario scenario, bool withDeflate) : IDisposable
{
    private int _connections;

    public Scenario Scenario => scenario;

    public string Id { get; } = $"{Guid.NewGuid()}";

    public CancellationTokenSource Cancellation { get; } = new();

    public TaskCompletionSource Returned { get; } = Bodies.Signal();

    /// <summary>Set when the server has read a body to its end, or to where it broke off.</summary>
    public TaskCompletionSource Read { get; } = Bodies.Signal();

    /// <summary>The bodies that servers took, and any credentials that the second server was shown.</summary>
    public ConcurrentBag<string> ServersSaw { get; } = [];

    public ConcurrentQueue<string> Framings { get; } = [];

    public string CallerSaw { get; private set; } = "";

    public Exception? Failure { get; private set; }

    public string Outcome => string.Join("\n    ", ServersSaw.Distinct().Order().Prepend(CallerSaw));

    public static string Describe(byte[] bytes) => $"{bytes.Length} bytes {Convert.ToHexString(SHA256.HashData(bytes), 0, 6)}";

    public async Task RunAsync(Uri url)
    {
        using var primary = Primary();
        var services = new ServiceCollection();
        using var provider = scenario.UsesFactory ? Register(services, primary).BuildServiceProvider() : null;
        using var client = provider?.GetRequiredService<IHttpClientFactory>().CreateClient("api") ?? new HttpClient(Chain(primary));
        client.Timeout = Server.Patience;

        var buffer = scenario.Bytes();
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = Content(buffer),
            Version = scenario.Mode == Mode.Http2 ? HttpVersion.Version20 : HttpVersion.Version11,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Headers = { ExpectContinue = scenario.ExpectsContinue ? true : null },
        };
        var content = request.Content;
        if (scenario.Mishap == Mishap.CanceledBefore)
        {
            await Cancellation.CancelAsync();
        }

        try
        {
            using var response = await SendAsync(client, request);
            if (!scenario.MayRunOn)
            {
                Array.Fill(buffer, (byte)'!');
                content.Dispose();
            }

            // .NET leaves the second name of a doubled coding on the decoded body.
            var isDoubled = !withDeflate && scenario.AnswerLabel.EndsWith("{0}, {0}", StringComparison.Ordinal);
            var codings = string.Join(", ", response.Content.Headers.ContentEncoding.SkipLast(isDoubled ? 1 : 0));
            CallerSaw = $"{(int)response.StatusCode} {response.Content.Headers.ContentType} [{codings}] "
                + $"{Describe(await response.Content.ReadAsByteArrayAsync())} for {request.Method} {request.RequestUri!.Query}";
            if (response.StatusCode == HttpStatusCode.Accepted)
            {
                await Read.WaitAsync();
            }
        }
        catch (Exception failure)
        {
            (Failure, CallerSaw) = (failure, failure.InnerException is TimeoutException || failure is TimeoutException ? $"Timeout in {Id}" : failure.GetType().Name);
        }

        Returned.SetResult();
    }

    public void Dispose() => Cancellation.Dispose();

    private static async IAsyncEnumerable<string> Sequence(string[] items, bool isSlow)
    {
        foreach (var (index, item) in items.Index())
        {
            await Task.Delay(isSlow && index < 3 ? 15 : 0);
            yield return item;
        }
    }

    private Task<HttpResponseMessage> SendAsync(HttpClient client, HttpRequestMessage request)
    {
        var completion = scenario.ReadsHeadersFirst ? HttpCompletionOption.ResponseHeadersRead : HttpCompletionOption.ResponseContentRead;
        return scenario.Mode == Mode.Blocking
            ? Task.Factory.StartNew(() => client.Send(request, completion, Cancellation.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            : client.SendAsync(request, completion, Cancellation.Token);
    }

    private HttpContent Content(byte[] bytes)
    {
        HttpContent content = scenario.Kind switch
        {
            Kind.Bytes => new ByteArrayContent(bytes),
            Kind.Memory => new ReadOnlyMemoryContent(bytes),
            Kind.Text => new StringContent(Encoding.UTF8.GetString(bytes)),
            Kind.Json => JsonContent.Create(scenario.Items()),
            Kind.JsonSequence => JsonContent.Create(Sequence(scenario.Items(), scenario.IsSlow)),
            Kind.Seekable => new StreamContent(Open(canSeek: true)),
            Kind.Forward or Kind.ForwardWithLength => new StreamContent(Open(canSeek: false)),
            Kind.Custom => new PushContent(stream => Open(canSeek: false).CopyToAsync(stream)),
            Kind.CustomWithLength => new PushContent(stream => Open(canSeek: false).CopyToAsync(stream), bytes.Length),
            Kind.CustomThatDisposes => new PushContent(async stream =>
            {
                using (stream)
                {
                    await Open(canSeek: false).CopyToAsync(stream);
                    stream.Flush();
                }
            }),
            _ => new PushContent(stream => Task.Factory.StartNew(
                () => Open(canSeek: false).CopyTo(stream), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)),
        };
        content.Headers.ContentType = new("application/json");
        if (scenario.Kind == Kind.ForwardWithLength || scenario.Mishap == Mishap.LengthIsWrong)
        {
            content.Headers.ContentLength = bytes.Length + (scenario.Mishap == Mishap.LengthIsWrong ? 1 : 0);
        }

        return content;

        Source Open(bool canSeek) => new(bytes, canSeek)
        {
            Delay = TimeSpan.FromMilliseconds(scenario.IsSlow ? 10 : 0),
            Fault = scenario.Mishap switch
            {
                Mishap.SourceFails => new IOException("The disk failed."),
                Mishap.SourceMisbehaves => scenario.Seed % 2 == 0 ? new InvalidOperationException() : new FormatException(),
                _ => null,
            },
        };
    }

    private SocketsHttpHandler Primary() => new()
    {
        UseProxy = false,
        Expect100ContinueTimeout = Server.Patience,
        Credentials = scenario.Obstacle == Obstacle.Challenge ? new NetworkCredential("user", "password") : null,
        AutomaticDecompression = (withDeflate ? DecompressionMethods.None : DecompressionMethods.GZip | DecompressionMethods.Deflate)
            | (scenario.UsesBrotli ? DecompressionMethods.Brotli : DecompressionMethods.None),
        ConnectCallback = (context, cancellationToken) =>
        {
            if (scenario.Obstacle == Obstacle.NoConnection && Interlocked.Increment(ref _connections) == 1)
            {
                throw new SocketException((int)SocketError.ConnectionRefused);
            }

            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            socket.Connect(IPAddress.Loopback, context.DnsEndPoint.Port);
            return ValueTask.FromResult<Stream>(new NetworkStream(socket, ownsSocket: true));
        },
    };

    private void Configure(DeflateClientOptions options) =>
        (options.CompressRequests, options.Level, options.Dictionary) = (true, scenario.Level, scenario.UsesDictionary ? Bodies.Dictionary : []);

    private HttpMessageHandler Chain(HttpMessageHandler primary)
    {
        var options = new DeflateClientOptions();
        Configure(options);
        DelegatingHandler[] ours = withDeflate ? [new DeflateHandler(options)] : [];
        return Relay.Chain(primary, [.. scenario.Outer.Select(Handler), .. ours, .. scenario.Inner.Select(Handler)]);
    }

    private ServiceCollection Register(ServiceCollection services, HttpMessageHandler primary)
    {
        var builder = services.AddHttpClient("api").ConfigurePrimaryHttpMessageHandler(() => primary).SetHandlerLifetime(Timeout.InfiniteTimeSpan);
        Array.ForEach(scenario.Outer, Add);
        if (withDeflate)
        {
            builder.AddDeflateCompression(Configure);
        }

        Array.ForEach(scenario.Inner, Add);
        return services;

        void Add(Neighbour neighbour)
        {
            if (neighbour != Neighbour.Hedging)
            {
                builder.AddHttpMessageHandler(() => Handler(neighbour));
                return;
            }

            builder.AddStandardHedgingHandler().Configure(options =>
            {
                options.Hedging.Delay = scenario.HedgesAtOnce ? TimeSpan.Zero : Timeout.InfiniteTimeSpan;
                (options.Endpoint.Timeout.Timeout, options.Endpoint.CircuitBreaker.SamplingDuration) = (Server.Patience, 2 * Server.Patience);
            });

            // Hedging's copies lose the version policy, which HTTP/2 without TLS needs.
            builder.AddHttpMessageHandler(() => new Relay((request, next) =>
            {
                request.VersionPolicy = HttpVersionPolicy.RequestVersionExact;
                return next();
            }));
        }
    }

    private DelegatingHandler Handler(Neighbour neighbour) => neighbour switch
    {
        // Without the factory, a handler beneath ours sees responses as they came.
        Neighbour.Retry when scenario.UsesFactory || scenario.Outer.Contains(neighbour) =>
            Relay.Retry(async response => await response.Content.ReadAsStringAsync() == Site.Busy),
        Neighbour.Retry => Relay.Retry(),
        Neighbour.Bearer => Relay.Bearer(),
        Neighbour.Signer => Signer.Handler(),
        Neighbour.Peek => Relay.Peek(closes: scenario.Seed % 2 == 0),
        _ => new Relay((request, next) =>
        {
            request.Headers.Add("X-Stamp", "1");
            return next();
        }),
    };
}
