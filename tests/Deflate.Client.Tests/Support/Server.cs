using System.Collections.Concurrent;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Deflate.Client.Tests.Support;

/// <summary>Kestrel on a loopback port, which notes how each request arrived, and the clients that call it.</summary>
internal sealed class Server : IAsyncDisposable
{
    /// <summary>The bound on every wait. Nothing should come near it.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly WebApplication _app;
    private readonly Mode _mode;
    private readonly List<HttpClient> _clients = [];

    private Server(WebApplication app, Mode mode) => (_app, _mode) = (app, mode);

    public Uri Url => new(_app.Urls.Single());

    public ConcurrentQueue<Arrival> Arrivals { get; } = new();

    /// <summary>The Content-Encoding of each request so far.</summary>
    public IEnumerable<string> Codings => Arrivals.Select(arrival => arrival.Coding);

    /// <summary>Bare Kestrel or, given options, Kestrel with our middleware.</summary>
    public static async Task<Server> StartAsync(RequestDelegate handler, Mode mode = Mode.Http1, Action<Middleware.DeflateCompressionOptions>? ours = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = mode == Mode.Http2 ? HttpProtocols.Http2 : HttpProtocols.Http1));
        builder.Services.AddDeflateCompression(ours ?? (_ => { }));
        var app = builder.Build();
        var server = new Server(app, mode);
        app.Use((context, next) =>
        {
            var headers = context.Request.Headers;
            server.Arrivals.Enqueue(new($"{headers.ContentEncoding}", headers.ContentLength, $"{headers.AcceptEncoding}", $"{headers["Available-Dictionary"]}"));
            return next(context);
        });
        (ours is null ? app : app.UseDeflateCompression()).Run(handler);
        await app.StartAsync();
        return server;
    }

    public static SocketsHttpHandler Primary(DecompressionMethods automatic = DecompressionMethods.None) =>
        new() { UseProxy = false, AutomaticDecompression = automatic, Expect100ContinueTimeout = Patience };

    /// <summary>Answers with these bytes, said to be in this coding.</summary>
    public static RequestDelegate Answer(byte[] wire, string? coding) => async context =>
    {
        (context.Response.ContentType, context.Response.Headers.ContentEncoding) = ("text/plain; charset=utf-8", coding);
        await context.Response.Body.WriteAsync(wire);
    };

    /// <summary>Reads the whole request, undoes a coding that is still on it with the framework's decoders, and sends it back.</summary>
    public static async Task Echo(HttpContext context)
    {
        var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        context.Response.ContentType = context.Request.ContentType;
        await context.Response.Body.WriteAsync(Codec.Decode(body.ToArray(), context.Request.Headers.ContentEncoding));
    }

    public static Task Fail(HttpContext context, int status)
    {
        context.Response.StatusCode = status;
        return Task.CompletedTask;
    }

    /// <summary>Echoes a plain body or one in <paramref name="known"/>, and answers any other with 415.</summary>
    public static RequestDelegate Refuse(string? acceptEncoding, string? known = null) => context =>
    {
        if (context.Request.Headers.ContentEncoding is [] || context.Request.Headers.ContentEncoding == known)
        {
            return Echo(context);
        }

        (context.Response.StatusCode, context.Response.Headers.AcceptEncoding) = (415, acceptEncoding);
        return context.Response.WriteAsync("refused");
    };

    public HttpClient Client(DeflateClientOptions? options = null, DecompressionMethods automatic = DecompressionMethods.None) =>
        Client(new DeflateHandler(options), automatic);

    public HttpClient Client(DeflateHandler handler, DecompressionMethods automatic = DecompressionMethods.None) => Client(Primary(automatic), handler);

    public HttpClient Client(HttpMessageHandler primary, params DelegatingHandler[] handlers)
    {
        _clients.Add(new HttpClient(Relay.Chain(primary, handlers)) { BaseAddress = Url, Timeout = Patience });
        return _clients[^1];
    }

    public IHttpClientBuilder Register(IServiceCollection services, string name) =>
        services.AddHttpClient(name, client => (client.BaseAddress, client.Timeout) = (Url, Patience)).ConfigurePrimaryHttpMessageHandler(() => Primary());

    /// <summary>A GET or, with content, a POST, in the server's mode.</summary>
    public HttpRequestMessage Request(HttpContent? content = null, string path = "/") => new(content is null ? HttpMethod.Get : HttpMethod.Post, path)
    {
        Content = content,
        Version = _mode == Mode.Http2 ? HttpVersion.Version20 : HttpVersion.Version11,
        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
    };

    public Task<HttpResponseMessage> SendAsync(HttpClient client, HttpRequestMessage request, CancellationToken cancellationToken = default) => _mode == Mode.Blocking
        ? Task.Factory.StartNew(() => client.Send(request, cancellationToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
        : client.SendAsync(request, cancellationToken);

    /// <summary>The text of the answer, which must be a success.</summary>
    public async Task<string> TextAsync(HttpClient client, HttpContent? content = null, string path = "/")
    {
        using var response = await SendAsync(client, Request(content, path));
        return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
    }

    public async ValueTask DisposeAsync()
    {
        _clients.ForEach(client => client.Dispose());
        await _app.StopAsync();
        await _app.DisposeAsync();
    }
}
