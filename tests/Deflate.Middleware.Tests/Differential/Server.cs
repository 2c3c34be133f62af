using System.Collections.Concurrent;
using System.Security.Cryptography;
using Deflate.Engine;
using Deflate.Middleware.Load;
using Deflate.Middleware.Responses;
using Deflate.Middleware.Tests.Models;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>A server, with or without Deflate, that runs scenarios.</summary>
internal sealed class Server : IAsyncDisposable
{
    private static readonly byte[] Dictionary = GeneratedApp.Text[..2000];

    private readonly ConcurrentDictionary<string, Run> _runs = new();
    private readonly CountingPool _pool = new();
    private readonly WebApplication _app;

    public Server(Transport transport, bool withDeflate, string file)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { EnvironmentName = "Production" });
        if (transport == Transport.Http1)
        {
            builder.WebHost.UseKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http1);
                kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http2);
            });
        }
        else
        {
            ModelServer.Use(builder.WebHost, transport);
        }

        // HTTP logging does nothing unless its log is on.
        builder.Logging.AddProvider(new Discarder()).SetMinimumLevel(LogLevel.None).AddFilter("Microsoft.AspNetCore.HttpLogging", LogLevel.Information);
        Neighbours.AddServices(builder.Services.AddMetrics());
        if (withDeflate)
        {
            builder.Services.AddSingleton<ILevelSource, Flickering>().AddDeflateCompression(options =>
            {
                // Short, so that the timer often fires among the app's calls.
                options.FlushDelay = TimeSpan.FromMilliseconds(2);
                options.AddProvider<BrotliCompressionProvider>();
                options.Dictionaries.Add(Dictionary);
            });
        }

        _app = builder.Build();
        _app.Use(async (context, next) =>
        {
            var run = _runs[context.Request.Headers["X-Run"]!];
            context.Features.Set(run);
            context.Response.OnCompleted(Sample.Callback(() => run.Ended.TrySetResult()));
            try
            {
                await next(context);
            }
            finally
            {
                // TestServer runs no OnCompleted callback after an exception or an abort.
                if (transport == Transport.TestServer)
                {
                    run.Ended.TrySetResult();
                }
            }
        });
        Neighbours.Use(_app, before: true);
        _app.Use(Neighbours.NoteExceptionAsync);
        if (withDeflate)
        {
            // In a crowd, streams give their encoders back within the short waits that scenarios have.
            var settings = _app.Services.GetRequiredService<ResponseSettings>();
            settings.Pool = _pool;
            settings.CountStreams(+1000);
            _app.UseDeflateCompression();
        }

        _app.Use(Neighbours.NoteExceptionAsync);
        Neighbours.Use(_app, before: false);
        _app.Run(context => new GeneratedApp(context, Neighbours.RunOf(context), file).RunAsync());
    }

    public IServiceProvider Services => _app.Services;

    public Task StartAsync() => _app.StartAsync();

    /// <summary>A scenario gets connections of its own, since it may leave one broken.</summary>
    public HttpClient CreateClient(Scenario scenario) => scenario.IsOnKestrel
        ? new(new SocketsHttpHandler { UseProxy = false, UseCookies = false, MaxResponseDrainSize = 0 }) { BaseAddress = new(_app.Urls.ElementAt(scenario.IsHttp2 ? 1 : 0)) }
        : ModelServer.CreateClient(Services);

    public async Task<Run> RunAsync(HttpClient client, Scenario scenario, int index)
    {
        var (id, run) = ($"{scenario.Seed}.{index}", new Run(scenario, index));
        _runs[id] = run;
        using var leave = new CancellationTokenSource(TestApp.Patience * 2);
        var request = RequestAsync(client, run, id, leave.Token);
        if (await Task.WhenAny(request, run.ClientShouldLeave.Task) != request)
        {
            await leave.CancelAsync();
        }

        run.Client = await request;
        if (await Record.ExceptionAsync(run.Ended.WaitAsync) is not null)
        {
            Assert.Fail($"The request did not end. {scenario}\n{run.Client}\n{string.Join('\n', run.Log)}");
        }

        _runs.TryRemove(id, out _);
        return run;
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
        _pool.AssertAllReturned();
    }

    private static Stream Decoder(Stream wire, string? coding) => coding is "gzip" or "deflate" or "deflate-dict"
        ? new InflaterStream(wire, new() { Dictionary = coding == "deflate-dict" ? Dictionary : default })
        : Codec.Open(wire, coding);

    private static async Task<Run.Seen> RequestAsync(HttpClient client, Run run, string id, CancellationToken token)
    {
        var scenario = run.Scenario;
        using var request = new HttpRequestMessage(scenario.Method, $"/{scenario.Seed}")
        {
            Version = scenario.IsHttp2 ? HttpVersion.Version20 : HttpVersion.Version11,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
        request.Headers.Add("X-Run", id);
        request.Headers.Add("Available-Dictionary", $":{Convert.ToBase64String(SHA256.HashData(Dictionary))}:");
        if (scenario.AcceptEncoding is not null)
        {
            request.Headers.Add("Accept-Encoding", scenario.AcceptEncoding);
        }

        var (status, headers, body) = (0, new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase), new MemoryStream());
        try
        {
            using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, token);
            (status, run.Received) = ((int)response.StatusCode, 0);
            headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated).ToDictionary(h => h.Key, h => h.Value.ToString(), headers.Comparer);
            var wire = await response.Content.ReadAsStreamAsync(token);
            var decoded = Decoder(wire, scenario.Method == HttpMethod.Head || status is 204 or 304 ? null : headers.GetValueOrDefault("Content-Encoding"));
            var buffer = new byte[16 * 1024];
            for (int read; (read = await decoded.ReadAsync(buffer, token)) > 0; run.Received = body.Length)
            {
                body.Write(buffer, 0, read);
            }

            await wire.CopyToAsync(Stream.Null, token);
            foreach (var trailer in response.TrailingHeaders)
            {
                headers[trailer.Key] = string.Join(", ", trailer.Value);
            }

            return new(status, headers, body.ToArray(), IsWhole: true);
        }
        catch (Exception exception) when (exception is HttpRequestException or IOException or OperationCanceledException)
        {
            return new(status, headers, body.ToArray(), IsWhole: false);
        }
        catch (Exception exception) when (status == 0 && scenario.Server == Transport.TestServer)
        {
            // In place of a 500, TestServer throws what the app threw.
            return new(exception is TimeoutException ? -1 : 500, headers, [], IsWhole: true);
        }
        catch (Exception exception) when (exception is InvalidDataException || (exception is InvalidOperationException && headers.GetValueOrDefault("Content-Encoding") == "br"))
        {
            // It ended properly and does not decode, which no status of the bare server's can equal.
            return new(-status, headers, body.ToArray(), IsWhole: true);
        }
        finally
        {
            run.Received = long.MaxValue;
        }
    }

    private sealed class Flickering : ILevelSource
    {
        public int Level => Random.Shared.Next(2) == 0 ? LevelGovernor.BusyLevel : LevelGovernor.IdleLevel;

        public void Start()
        {
        }
    }

    private sealed class Discarder : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => NullLogger.Instance.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
        }

        public void Dispose()
        {
        }
    }
}
