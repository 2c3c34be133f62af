using System.Text.Json.Nodes;
using Deflate.Api.Endpoints;
using Deflate.Api.Jobs;
using Deflate.Api.Problems;
using Deflate.Engine;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Deflate.Api.OpenApi;

/// <summary>Describes what the routes read and write by hand: their query, body, headers and errors.</summary>
internal sealed class JobOperationFilter : IOperationFilter
{
    public static OpenApiSchema Binary() => new() { Type = JsonSchemaType.String, Format = "binary" };

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        operation.Parameters = [.. context.ApiDescription.ActionDescriptor.EndpointMetadata.OfType<QueryParameter>().Select(Describe)];
        operation.RequestBody = Body(operation.OperationId);

        var responses = operation.Responses!;
        if (operation.OperationId == "train")
        {
            ((OpenApiResponse)responses["200"]).Headers = new Dictionary<string, IOpenApiHeader>
            {
                [TrainEndpoint.SamplesHeader] = Header("The number of samples.", JsonSchemaType.Integer),
                [TrainEndpoint.HeldBackHeader] = Header("How many of them were not learnt from, to measure the gain.", JsonSchemaType.Integer),
                [TrainEndpoint.LengthHeader] = Header("The total size of those in bytes.", JsonSchemaType.Integer),
                [TrainEndpoint.WithoutHeader] = Header("Their total size as zlib at level 6, without the dictionary.", JsonSchemaType.Integer),
                [TrainEndpoint.WithHeader] = Header("The same with the dictionary.", JsonSchemaType.Integer),
            };
        }
        else if (operation.OperationId is "compress" or "decompress")
        {
            ((OpenApiResponse)responses["200"]).Headers = new Dictionary<string, IOpenApiHeader>
            {
                ["Content-Disposition"] = Header("A file name that fits the upload's.", JsonSchemaType.String),
                [Job.UncompressedLengthHeader] = Header("The uncompressed size in bytes. Absent with stream=true.", JsonSchemaType.Integer),
                [Job.CompressedLengthHeader] = Header("The compressed size in bytes. Absent with stream=true.", JsonSchemaType.Integer),
                [Job.FormatHeader] = Header("zlib, gzip or raw. Absent with stream=true.", JsonSchemaType.String),
            };
        }

        var problem = context.SchemaGenerator.GenerateSchema(typeof(Problem), context.SchemaRepository);
        foreach (var (status, meaning, codes) in Errors(operation.OperationId))
        {
            responses[$"{status}"] = new OpenApiResponse
            {
                Description = $"{meaning} Codes: {string.Join(", ", codes.Select(code => $"`{code}`"))}.",
                Content = new Dictionary<string, OpenApiMediaType> { ["application/problem+json"] = new() { Schema = problem } },
            };
        }

        ((OpenApiResponse)responses["503"]).Headers = new Dictionary<string, IOpenApiHeader>
        {
            ["Retry-After"] = Header("The seconds to wait.", JsonSchemaType.Integer),
        };
    }

    private static OpenApiRequestBody Body(string? operation) => operation switch
    {
        "train" => FormOrData(
            "A form with a file for each sample. Or one sample a line, as a form's only file or under any other Content-Type.",
            new OpenApiSchema { Type = JsonSchemaType.Array, Items = Binary() }),
        "try" => Form("A form with a dictionary and a message.", new() { [TryEndpoint.DictionaryField] = Binary(), ["file"] = Binary() }),
        _ => FormOrData("A form with one file, or the data itself under any other Content-Type.", Binary()),
    };

    private static OpenApiRequestBody FormOrData(string description, OpenApiSchema file)
    {
        var body = Form(description, new() { ["file"] = file });
        body.Content!["application/octet-stream"] = new() { Schema = Binary() };
        return body;
    }

    private static OpenApiRequestBody Form(string description, Dictionary<string, IOpenApiSchema> files) => new()
    {
        Required = true,
        Description = description,
        Content = new Dictionary<string, OpenApiMediaType>
        {
            ["multipart/form-data"] = new() { Schema = new OpenApiSchema { Type = JsonSchemaType.Object, Properties = files, Required = files.Keys.ToHashSet() } },
        },
    };

    private static (int Status, string Meaning, string[] Codes)[] Errors(string? operation)
    {
        var badData = operation == "decompress"
            ? Enum.GetValues<DeflateError>().Except([DeflateError.OutputLimitExceeded]).Select(ProblemException.CodeOf)
            : [];
        string[] decodedLimit = operation is "decompress" or "inspect" ? [ProblemException.CodeOf(DeflateError.OutputLimitExceeded)] : [];
        string[] spool = operation is "compress" or "decompress" ? ["spool_full", "spool_unavailable"] : [];
        (int, string, string[])[] samples = operation == "train"
            ? [(422, "The samples make no dictionary.", ["too_few_samples", "nothing_in_common", "invalid_samples"])]
            : [];
        return
        [
            (400, "The request or its data is wrong.", ["invalid_parameter", "invalid_multipart", "invalid_content_encoding", "bad_request", .. badData]),
            (401, "The service has an API key, and the request lacks it.", ["unauthorized"]),
            (408, "The upload stalled.", ["client_too_slow"]),
            (413, "The data is over a limit.", ["upload_too_large", .. decodedLimit]),
            (415, "The upload's Content-Encoding cannot be undone.", ["unsupported_coding", "too_many_codings"]),
            .. samples,
            (503, "The service has no room for the job now.", ["busy", .. spool]),
        ];
    }

    private static OpenApiParameter Describe(QueryParameter parameter)
    {
        var type = parameter.Default switch
        {
            "true" or "false" => JsonSchemaType.Boolean,
            [>= '0' and <= '9', ..] => JsonSchemaType.Integer,
            _ => JsonSchemaType.String,
        };
        return new OpenApiParameter
        {
            Name = parameter.Name,
            In = ParameterLocation.Query,
            Description = parameter.Description,
            Schema = new OpenApiSchema
            {
                Type = type,
                Enum = parameter.IsPrivate || parameter.Minimum is not null || type == JsonSchemaType.Boolean ? null : [.. parameter.Values.Select(ToJson)],
                Minimum = parameter.Minimum?.ToString(provider: null),
                Default = parameter.Default is null ? null : ToJson(parameter.Default),
            },
        };

        JsonNode ToJson(string value) => type == JsonSchemaType.String ? JsonValue.Create(value) : JsonNode.Parse(value)!;
    }

    private static OpenApiHeader Header(string description, JsonSchemaType type) =>
        new() { Description = description, Schema = new OpenApiSchema { Type = type, Format = type == JsonSchemaType.Integer ? "int64" : null } };
}
