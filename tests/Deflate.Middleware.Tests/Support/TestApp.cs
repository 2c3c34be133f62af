using System.Diagnostics.Metrics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Deflate.Middleware.Load;
using Deflate.Middleware.Responses;
using Deflate.Middleware.Tests.Models;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Support;

/// <summary>An app on a loopback port, and a client for it. Disposing it fails the test if pooled state was not returned.</summary>
internal sealed class TestApp : IAsyncDisposable
{
    /// <summary>The bound on every wait. Nothing should come near it.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly Lazy<X509Certificate2> Certificate = new(CreateCertificate);

    private readonly WebApplication _app;
    private readonly CountingPool _pool = new();

    private TestApp(WebApplication app, LogRecorder log)
    {
        (_app, Log) = (app, log);
        Metrics = new MetricRecorder(app.Services.GetRequiredService<IMeterFactory>());
        app.Services.GetRequiredService<ResponseSettings>().Pool = _pool;
    }

    public HttpClient Client { get; private set; } = null!;

    public string Url => _app.Urls.Single();

    public IServiceProvider Services => _app.Services;

    public SetLevel Load => (SetLevel)Services.GetRequiredService<ILevelSource>();

    /// <summary>What the responses in progress have taken from the pool.</summary>
    public long RentedBytes => _pool.RentedBytes;

    public LogRecorder Log { get; }

    public MetricRecorder Metrics { get; }

    /// <summary>Starts an app that answers every path and method with <paramref name="handler"/>.</summary>
    public static Task<TestApp> RunAsync(RequestDelegate handler, Setup? setup = null) => StartAsync(app => app.Map("/{**path}", handler), setup);

    public static async Task<TestApp> StartAsync(Action<WebApplication> map, Setup? setup = null)
    {
        setup ??= new();
        var log = new LogRecorder();
        var builder = WebApplication.CreateEmptyBuilder(new() { ApplicationName = typeof(TestApp).Assembly.GetName().Name, EnvironmentName = "Production", WebRootPath = setup.WebRoot });
        builder.Logging.AddProvider(log).AddFilter("Deflate", LogLevel.Debug);
        if (!setup.FollowsLoad)
        {
            builder.Services.AddSingleton<ILevelSource, SetLevel>();
        }

        builder.Services.AddRouting().AddDeflateCompression(options =>
        {
            options.FlushDelay = setup.FlushDelay;
            setup.Options?.Invoke(options);
        });
        setup.Services?.Invoke(builder.Services);
        var isInMemory = setup.Transport >= Transport.TestServer;
        if (isInMemory)
        {
            ModelServer.Use(builder.WebHost, setup.Transport);
        }
        else
        {
            builder.WebHost.UseKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, listen => Listen(listen, setup)));
        }

        var app = builder.Build();
        var result = new TestApp(app, log);
        setup.Pipeline(app);
        map(app);
        await app.StartAsync();
        result.Client = isInMemory ? ModelServer.CreateClient(app.Services) : CreateClient(result.Url, setup);
        return result;
    }

    public Task<Reply> GetAsync(string path = "/", string? accept = "gzip", params string[] headers) => SendAsync(HttpMethod.Get, path, accept, null, headers);

    public Task<Reply> PostAsync(byte[] body, string coding, string path = "/", string type = "text/plain")
    {
        var content = new ByteArrayContent(body);
        content.Headers.TryAddWithoutValidation("Content-Encoding", coding);
        content.Headers.TryAddWithoutValidation("Content-Type", type);
        return SendAsync(HttpMethod.Post, path, null, content);
    }

    public async Task<Reply> SendAsync(HttpMethod method, string path, string? accept, HttpContent? content = null, params string[] headers)
    {
        using var response = await OpenAsync(method, path, accept, content, headers);
        return await Reply.ReadAsync(response).WaitAsync(Patience);
    }

    /// <summary>Returns as soon as the headers are in.</summary>
    public Task<HttpResponseMessage> OpenAsync() => OpenAsync(HttpMethod.Get, "/", "gzip");

    public async Task<HttpResponseMessage> OpenAsync(HttpMethod method, string path, string? accept, HttpContent? content = null, params string[] headers)
    {
        var request = new HttpRequestMessage(method, path) { Content = content, Version = Client.DefaultRequestVersion, VersionPolicy = HttpVersionPolicy.RequestVersionExact };
        foreach (var header in accept is null ? headers : [.. headers, $"Accept-Encoding: {accept}"])
        {
            var parts = header.Split(": ", 2);
            Assert.True(request.Headers.TryAddWithoutValidation(parts[0], parts[1]));
        }

        return await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead).WaitAsync(Patience);
    }

    /// <summary>Waits for the requests in progress to end, after which the metrics and the log are complete.</summary>
    public Task StopAsync() => _app.StopAsync();

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await StopAsync();
        await _app.DisposeAsync();
        Metrics.Dispose();
        _pool.AssertAllReturned();
        Assert.Equal(0, Metrics.Sum("active_streams"));
    }

    private static void Listen(ListenOptions listen, Setup setup)
    {
        listen.Protocols = setup.Transport == Transport.Http2 ? HttpProtocols.Http2 : HttpProtocols.Http1;
        if (setup.Transport == Transport.Https)
        {
            listen.UseHttps(Certificate.Value, https =>
            {
                https.ClientCertificateMode = setup.SendClientCertificate ? ClientCertificateMode.RequireCertificate : ClientCertificateMode.NoCertificate;
                https.CheckCertificateRevocation = false;
                https.ClientCertificateValidation = (certificate, _, _) => certificate.Equals(Certificate.Value);
            });
        }
    }

    private static HttpClient CreateClient(string url, Setup setup)
    {
        var handler = new SocketsHttpHandler { UseProxy = false, UseCookies = false, MaxResponseDrainSize = 0 };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, certificate, _, _) => Certificate.Value.Equals(certificate);
        handler.SslOptions.ClientCertificates = setup.SendClientCertificate ? [Certificate.Value] : null;
        return new HttpClient(handler)
        {
            BaseAddress = new Uri(url),
            DefaultRequestVersion = setup.Transport == Transport.Http2 ? HttpVersion.Version20 : HttpVersion.Version11,
        };
    }

    private static X509Certificate2 CreateCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var ephemeral = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));

        // Windows cannot use a key for TLS that exists only in memory.
        return X509CertificateLoader.LoadPkcs12(ephemeral.Export(X509ContentType.Pkcs12), null);
    }
}
