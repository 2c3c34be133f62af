using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Policy;

public sealed class SkipReasonTests
{
    [Theory]
    [InlineData("/bound")]
    [InlineData("/read")]
    [InlineData("/mvc/json")]
    public async Task RefusedUpload_HoweverItIsRead_IsNotPutDownToItsMediaType(string path)
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapPost("/bound", ([Microsoft.AspNetCore.Mvc.FromBody] string[] items) => items);
                web.MapPost("/read", Sample.Echo);
                web.MapControllers();
            },
            SampleController.Setup);
        using var content = new ByteArrayContent(Codec.Encode("[\"a\"]", "gzip")[..^1]);
        content.Headers.ContentEncoding.Add("gzip");
        content.Headers.ContentType = new("application/json");

        (await app.SendAsync(HttpMethod.Post, path, "gzip", content)).AssertRefused(400, "truncated");
        await app.StopAsync();

        Assert.Equal(0, app.Metrics.Sum("skips", "reason=media_type"));
        Assert.DoesNotContain(app.Log.At(LogLevel.Debug), line => line.Contains("media_type", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("", "no_content")]
    [InlineData("some text", "media_type")]
    public async Task Response_WithoutAType_IsPutDownToThatOnlyIfItHasABody(string body, string reason)
    {
        await using var app = await TestApp.RunAsync(context => body == "" ? Task.CompletedTask : context.Response.WriteAsync(body));

        await app.GetAsync();
        await app.StopAsync();

        Assert.Equal(1, app.Metrics.Sum("skips", $"reason={reason}"));
    }
}
