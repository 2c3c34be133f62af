using Amazon.Lambda.AspNetCoreServer.Internal;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.HttpSys;
using Microsoft.AspNetCore.Server.IIS.Core;
using Microsoft.AspNetCore.TestHost;

namespace Deflate.Middleware.Tests.Models;

/// <summary>
/// Hosts an app in memory on a model of a server that cannot run here. Each model is in its server's own namespace, so
/// that the middleware recognises it by the rule that it uses in production.
/// </summary>
internal sealed class ModelServer(Transport transport) : IServer
{
    private readonly List<Task> _requests = [];
    private Func<ModelResponse, IFeatureCollection, Task> _serve = null!;

    public IFeatureCollection Features { get; } = new FeatureCollection();

    /// <summary>Puts in TestServer or a model.</summary>
    public static void Use(IWebHostBuilder host, Transport transport) =>
        _ = transport == Transport.TestServer ? host.UseTestServer() : host.UseServer(new ModelServer(transport));

    public static HttpClient CreateClient(IServiceProvider services)
    {
        var server = services.GetRequiredService<IServer>();
        return server is ModelServer model ? new(new Handler(model)) { BaseAddress = new("http://localhost") } : ((TestServer)server).CreateClient();
    }

    public Task StartAsync<TContext>(IHttpApplication<TContext> application, CancellationToken cancellationToken)
        where TContext : notnull
    {
        _serve = async (response, features) =>
        {
            var context = application.CreateContext(features);
            await response.ServeAsync(() => application.ProcessRequestAsync(context));
            application.DisposeContext(context, null);
        };
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        lock (_requests)
        {
            return Task.WhenAll(_requests).WaitAsync(TestApp.Patience, cancellationToken);
        }
    }

    public void Dispose()
    {
    }

    private void Accept(Wire wire, HttpRequestFeature request)
    {
        ModelResponse response = transport switch
        {
            Transport.Iis => new IisModel(wire),
            Transport.HttpSys => new HttpSysModel(wire),
            Transport.Lambda => new LambdaModel(wire),
            Transport.LambdaStreaming => new LambdaStreamingModel(wire),
            _ => new UnknownModel(wire),
        };
        IFeatureCollection features = response is LambdaModel ? new LambdaFeatures(request) : new FeatureCollection();
        features.Set<IHttpRequestFeature>(request);
        response.AddTo(features);
        lock (_requests)
        {
            _requests.RemoveAll(task => task.IsCompletedSuccessfully);
            _requests.Add(Task.Run(() => _serve(response, features)));
        }
    }

    private sealed class Handler(ModelServer server) : HttpMessageHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            var wire = new Wire(request);
            var feature = new HttpRequestFeature
            {
                Protocol = wire.IsHttp2 ? HttpProtocol.Http2 : HttpProtocol.Http11,
                Scheme = "http",
                Method = request.Method.Method,
                Path = request.RequestUri!.AbsolutePath,
                QueryString = request.RequestUri.Query,
            };
            foreach (var (name, values) in request.Headers.NonValidated.Concat(request.Content?.Headers.NonValidated ?? default))
            {
                feature.Headers[name] = values.ToString();
            }

            if (request.Content is { } content)
            {
                feature.Body = new MemoryStream(await content.ReadAsByteArrayAsync(cancellationToken));
                feature.Headers.ContentLength = feature.Body.Length;
            }

            server.Accept(wire, feature);
            using var leaving = cancellationToken.Register(wire.Reset);
            return await wire.Response;
        }
    }
}
