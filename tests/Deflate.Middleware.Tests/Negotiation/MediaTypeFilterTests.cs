using Deflate.Shared;

namespace Deflate.Middleware.Tests.Negotiation;

public sealed class MediaTypeFilterTests
{
    [Theory]
    [InlineData("application/openmetrics-text; version=1.0.0; charset=utf-8")]
    [InlineData("application/yaml")]
    [InlineData("application/x-yaml")]
    [InlineData("application/openapi+yaml")]
    [InlineData("application/json-seq")]
    [InlineData("application/geo+json-seq")]
    [InlineData("font/ttf")]
    [InlineData("font/otf")]
    [InlineData("application/x-font-ttf")]
    [InlineData("application/grpcish+json")]
    public void Defaults_CompressibleType_IsAllowed(string type) => Assert.True(new MediaTypeFilter(MediaTypeFilter.Defaults, []).Allows(type));

    [Fact]
    public void Headers_MoreThanAreNoted_AreAlwaysJudgedAsAtFirst()
    {
        var filter = new MediaTypeFilter(MediaTypeFilter.Defaults, ["text/csv"]);
        (string Type, bool IsAllowed)[] types = [("text/css", true), ("text/csv", false), ("image/png", false), ("image/svg+xml", true), ("", false)];
        var random = new Random(1);

        for (var i = 0; i < 20_000; i++)
        {
            var (type, isAllowed) = types[random.Next(types.Length)];
            var header = $"{type};{new string('x', random.Next(90))}";
            Assert.Equal((header, isAllowed), (header, filter.Allows(header)));
        }
    }

    [Theory]
    [InlineData("application/grpc")]
    [InlineData("application/grpc+json")]
    [InlineData("Application/GRPC+proto")]
    [InlineData("application/grpc-web")]
    [InlineData("application/grpc-web+json")]
    [InlineData("application/grpc-web-text+proto")]
    [InlineData("application/connect+json")]
    [InlineData("text/event-stream")]
    public void Wildcard_FramedProtocol_MatchesOnlyToExclude(string type)
    {
        Assert.False(new MediaTypeFilter([.. MediaTypeFilter.Defaults, "*/*", "application/*", "*/*+proto"], []).Allows($"{type}; charset=utf-8"));
        Assert.True(new MediaTypeFilter([type], []).Allows(type));
        Assert.False(new MediaTypeFilter([type], ["*/*"]).Allows(type));
    }
}
