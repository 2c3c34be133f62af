using Deflate.Api.Configuration;
using Deflate.Api.Downloads;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Hosting;

/// <summary>Loads the settings, and applies those that belong to the server.</summary>
internal static class ServerSetup
{
    public const string DefaultUrl = "http://localhost:8080";

    public static void ConfigureServer(this WebApplicationBuilder builder)
    {
        string[] addressKeys = [WebHostDefaults.ServerUrlsKey, WebHostDefaults.HttpPortsKey, WebHostDefaults.HttpsPortsKey];
        if (addressKeys.All(key => string.IsNullOrEmpty(builder.Configuration[key])) && !builder.Configuration.GetSection("Kestrel:Endpoints").Exists())
        {
            builder.WebHost.UseUrls(DefaultUrl);
        }

        builder.Services.AddSingleton<SettingsReader>();
        builder.Services.AddSingleton(services => Options.Create(services.GetRequiredService<SettingsReader>().Options));
        builder.Services.AddOptions<HostOptions>().Configure<IOptions<ServiceOptions>>(
            (host, service) => host.ShutdownTimeout = service.Value.ShutdownTimeout);
        builder.Services.AddOptions<KestrelServerOptions>().Configure<IOptions<ServiceOptions>>((kestrel, service) =>
        {
            // Jobs count their own uploads. Kestrel would count chunk framing too, and hang up on a client that is
            // still sending before that client has seen the 413.
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.Limits.MinRequestBodyDataRate = kestrel.Limits.MinResponseDataRate =
                new MinDataRate(service.Value.MinBytesPerSecond, service.Value.ClientTimeout);
            kestrel.Limits.RequestHeadersTimeout = service.Value.ClientTimeout;
            kestrel.ResponseHeaderEncodingSelector = DownloadHeaders.EncodingOf;
            kestrel.AddServerHeader = false;
        });
    }
}
