using System.Text.Json.Nodes;
using Microsoft.OpenApi;

namespace Deflate.Api.Tests;

public sealed class OpenApiTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private const string Path = "/swagger/v1/swagger.json";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Document_WithOrWithoutAKey_IsValid(bool hasKey)
    {
        using var host = hasKey ? ServiceHost.With("ApiKey=k") : ServiceHost.With();

        var (document, diagnostic) = OpenApiDocument.Parse(await host.Client.GetStringAsync(Path), "json");

        Assert.Empty(diagnostic!.Errors);
        Assert.Empty(diagnostic.Warnings);
        Assert.Empty(document!.Validate(ValidationRuleSet.GetDefaultRuleSet()));
        Assert.Equal(["/v1/compress", "/v1/decompress", "/v1/inspect", "/v1/train", "/v1/try"], document!.Paths.Keys.Order());
        Assert.Equal(hasKey, document.Security is [_]);
    }

    [Theory]
    [InlineData("compress", "format level dictionary stream")]
    [InlineData("decompress", "format trailing dictionary stream")]
    [InlineData("inspect", "format trailing dictionary")]
    [InlineData("train", "minSamples")]
    public async Task Operation_Each_ListsItsParametersAndErrors(string name, string parameters)
    {
        var operation = (await service.Client.GetAsync(Path).OkJsonAsync())["paths"]![$"/v1/{name}"]!["post"]!;

        var responses = operation["responses"]!.AsObject();
        Assert.Equal(parameters.Split(' '), operation["parameters"]!.AsArray().Select(parameter => (string?)parameter!["name"]));
        Assert.Equal($"200 400 401 408 413 415 {(name == "train" ? "422 " : "")}503", string.Join(' ', responses.Select(response => response.Key)));
        Assert.All(responses.Skip(1), error => Assert.NotNull(error.Value!["content"]!["application/problem+json"]));
    }

    [Fact]
    public async Task Schemas_OfAProblemAndAReport_HaveTheMembersThatAreSent()
    {
        var schemas = (await service.Client.GetAsync(Path).OkJsonAsync())["components"]!["schemas"]!;
        var damaged = Payloads.NamedGzip(Payloads.Text(100), "a", "b")[..^1];

        AssertDescribed("Problem", await service.Client.PostAsync("/v1/decompress", damaged).ProblemAsync(400, "truncated"));
        AssertDescribed("Problem", await service.Client.PostAsync("/v1/inspect?x", damaged).ProblemAsync(400, "invalid_parameter"));
        AssertDescribed("InspectionResult", await service.Client.PostAsync("/v1/inspect", damaged).OkJsonAsync());
        Assert.Contains("dynamic", schemas["BlockType"]!["enum"]!.AsArray().Select(value => value!.ToString()));

        void AssertDescribed(string schema, JsonNode sent) =>
            Assert.All(sent.AsObject(), member => Assert.Contains(member.Key, schemas[schema]!["properties"]!.AsObject().Select(property => property.Key)));
    }
}
