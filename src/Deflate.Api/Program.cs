using Deflate.Api.Downloads;
using Deflate.Api.Endpoints;
using Deflate.Api.Hosting;
using Deflate.Api.OpenApi;
using Deflate.Api.Problems;
using Deflate.Api.Uploads;

using var fileSizeSignal = Spool.SurviveFileSizeLimit();

WebApplication app;
try
{
    if (args is [HealthProbe.Argument, .. var settings])
    {
        return await HealthProbe.RunAsync(settings);
    }

    var builder = WebApplication.CreateBuilder(new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory });
    builder.ConfigureServer();
    builder.AddTelemetry();
    builder.Services.AddJobs();
    builder.Services.AddDeflateCompression(builder.Configuration.GetSection("Compression"));
    builder.Services.AddHealthChecks();
    builder.Services.AddApiDocument();

    app = builder.Build();
    app.CheckSettings(args);
    app.UseProblemResponses();
    app.UseMiddleware<ApiKeyMiddleware>();
    app.UseMiddleware<WireBodyMiddleware>();
    app.UseDeflateCompression();
    app.UsePage();
    app.UseApiDocument();

    app.MapJobs();
    app.MapHealthChecks("/healthz");
    app.MapPrometheusScrapingEndpoint("/metrics");

    await app.StartAsync();
    app.LogAccess();
}
catch (Exception failure) when (failure is not HostAbortedException)
{
    await Console.Error.WriteLineAsync(string.Join(Environment.NewLine, StartupFailure.Describe(failure)));
    return StartupFailure.ExitCode;
}

await using (app)
{
    await app.WaitForShutdownAsync();
    return 0;
}
