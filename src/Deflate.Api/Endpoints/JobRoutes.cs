using System.Text.Json;
using System.Text.Json.Serialization;
using Deflate.Api.Configuration;
using Deflate.Api.Downloads;
using Deflate.Api.Inspection;
using Deflate.Api.Jobs;
using Deflate.Api.Training;
using Deflate.Engine;

namespace Deflate.Api.Endpoints;

/// <summary>Registers and maps the routes under /v1.</summary>
internal static class JobRoutes
{
    public static void AddJobs(this IServiceCollection services)
    {
        services.AddSingleton<PresetDictionaries>().AddSingleton<JobSlots>().AddSingleton<SpoolSpace>().AddSingleton<JobTelemetry>();
        services.AddSingleton<JobRunner>().AddSingleton<CompressEndpoint>().AddSingleton<DecodeEndpoints>();
        services.AddSingleton<TrainEndpoint>().AddSingleton<TryEndpoint>();
        services.ConfigureHttpJsonOptions(json => Configure(json.SerializerOptions));

        // Swashbuckle describes types by MVC's JSON options.
        services.Configure<Microsoft.AspNetCore.Mvc.JsonOptions>(json => Configure(json.JsonSerializerOptions));
    }

    public static void MapJobs(this WebApplication app)
    {
        var runner = app.Services.GetRequiredService<JobRunner>();
        var compress = app.Services.GetRequiredService<CompressEndpoint>();
        var decode = app.Services.GetRequiredService<DecodeEndpoints>();
        string[] compressedTypes = [.. Enum.GetValues<DeflateFormat>().Select(CompressEndpoint.MediaType)];

        Map("compress", compress.RunAsync, compress.Parameters)
            .WithSummary("Compress a file")
            .Produces<Stream>(StatusCodes.Status200OK, compressedTypes[0], compressedTypes[1..]);
        Map("decompress", decode.DecompressAsync, decode.Parameters)
            .WithSummary("Decompress a zlib, gzip or raw DEFLATE stream")
            .Produces<Stream>(StatusCodes.Status200OK, "application/octet-stream");
        Map("inspect", decode.InspectAsync, decode.Parameters.Except([QueryParameter.Stream]))
            .WithSummary("Explain a stream block by block, up to its end or its first fault")
            .Produces<InspectionResult>();
        Map("train", app.Services.GetRequiredService<TrainEndpoint>().RunAsync, TrainEndpoint.Parameters)
            .WithSummary("Build a preset dictionary from sample messages")
            .Produces<Stream>(StatusCodes.Status200OK, "application/octet-stream");
        Map("try", app.Services.GetRequiredService<TryEndpoint>().RunAsync, [])
            .WithSummary("Measure a message with and without a dictionary")
            .Produces<Trial>();

        // No route declares what it accepts, since routing would then refuse every other Content-Type.
        RouteHandlerBuilder Map(string operation, Func<Job, Task> work, IEnumerable<QueryParameter> parameters) =>
            app.MapPost($"/v1/{operation}", (HttpRequest request) => runner.RunAsync(request.HttpContext, operation, work))
                .WithName(operation)
                .WithTags("Deflate")
                .WithMetadata([.. parameters]);
    }

    private static void Configure(JsonSerializerOptions json)
    {
        json.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull;
        json.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase));
    }
}
