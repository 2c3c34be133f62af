using Deflate.Api.Endpoints;
using Deflate.Api.Hosting;
using Deflate.Api.OpenApi;
using Deflate.Api.Problems;
using Deflate.Api.Uploads;
using Microsoft.Extensions.Options;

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

try
{
    var app = builder.Build();
    app.UseProblemResponses();
    app.UseMiddleware<ApiKeyMiddleware>();
    app.UseMiddleware<WireBodyMiddleware>();
    app.UseDeflateCompression();
    app.UsePage();
    app.UseApiDocument();

    app.MapJobs();
    app.MapHealthChecks("/healthz");
    app.MapPrometheusScrapingEndpoint("/metrics");

    await app.RunAsync();
    return 0;
}
catch (OptionsValidationException invalid)
{
    await Console.Error.WriteLineAsync(string.Join(Environment.NewLine, invalid.Failures));
    return 2;
}
