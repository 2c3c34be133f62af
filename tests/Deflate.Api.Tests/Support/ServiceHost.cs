using Deflate.Api.Downloads;
using Deflate.Api.Jobs;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Mvc.Testing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Deflate.Api.Tests.Support;

/// <summary>The service in this process, on Kestrel, with a spool folder of its own. Disposing it fails if it has logged an error.</summary>
public sealed class ServiceHost : IDisposable
{
    private readonly TempFolder _spool = new();
    private readonly Factory _factory;

    public ServiceHost()
        : this([])
    {
    }

    private ServiceHost(string[] settings)
    {
        _factory = new Factory([$"SpoolDirectory={_spool.Path}", .. settings]);
        _factory.UseKestrel();
        _factory.StartServer();
        Client = new HttpClient { BaseAddress = _factory.ClientOptions.BaseAddress };
    }

    public HttpClient Client { get; }

    public Uri Address => Client.BaseAddress!;

    internal JobSlots Slots => _factory.Services.GetRequiredService<JobSlots>();

    internal IServer Server => _factory.Services.GetRequiredService<IServer>();

    internal long SpoolBytes => _factory.Services.GetRequiredService<SpoolSpace>().ReservedBytes;

    internal string[] SpoolFiles => ServerProcess.FilesHeld(Environment.ProcessId, _spool.Path);

    /// <summary>Starts it with settings of the Service section, each written as Name=value.</summary>
    public static ServiceHost With(params string[] settings) => new(settings);

    public void Dispose()
    {
        Client.Dispose();
        _factory.Dispose();
        _spool.Dispose();
        Assert.Empty(_factory.Log.Errors);
    }

    /// <summary>Waits until no job holds a slot, a place in the queue, spool space or a file.</summary>
    internal Task AssertIdleAsync() => Wait.UntilAsync(() => Slots is { Running: 0, Queued: 0 } && SpoolBytes == 0 && SpoolFiles.Length == 0);

    private sealed class Factory(string[] settings) : WebApplicationFactory<Program>
    {
        public ErrorLog Log { get; } = new();

        protected override void ConfigureWebHost(IWebHostBuilder builder)
        {
            builder.UseSetting("urls", "http://127.0.0.1:0").ConfigureLogging(logging => logging.ClearProviders().AddProvider(Log));
            foreach (var setting in settings.Select(text => text.Split('=', 2)))
            {
                builder.UseSetting($"Service:{setting[0]}", setting[1]);
            }
        }
    }
}
