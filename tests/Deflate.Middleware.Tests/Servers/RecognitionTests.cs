using System.Reflection;
using Deflate.Middleware.Head;
using Deflate.Middleware.Responses;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Servers;

public sealed class RecognitionTests
{
    /// <summary>The Windows servers cannot run here, but their assemblies are in every copy of the framework.</summary>
    [Theory]
    [InlineData("Microsoft.AspNetCore.Server.Kestrel.Core", nameof(Kestrel))]
    [InlineData("Microsoft.AspNetCore.Server.IIS", nameof(Iis))]
    [InlineData("Microsoft.AspNetCore.Server.HttpSys", nameof(HttpSys))]
    public void RealServer_EveryResponseFeature_IsRecognisedAndIsAlsoTheBody(string assembly, string server)
    {
        var features = Assembly.Load(assembly).GetTypes().Where(typeof(IHttpResponseFeature).IsAssignableFrom).ToList();

        Assert.NotEmpty(features);
        Assert.All(features, feature => Assert.Equal(server, KnownServers.Recognize(feature).GetType().Name));
        Assert.All(features, feature => Assert.True(typeof(IHttpResponseBodyFeature).IsAssignableFrom(feature)));
    }

    [Theory]
    [InlineData(Transport.Http1, nameof(OutletKind.Held))]
    [InlineData(Transport.Http2, nameof(OutletKind.Held))]
    [InlineData(Transport.TestServer, nameof(OutletKind.Held))]
    [InlineData(Transport.Iis, nameof(OutletKind.Held))]
    [InlineData(Transport.HttpSys, nameof(OutletKind.Held))]
    [InlineData(Transport.Lambda, nameof(BufferedResponse))]
    [InlineData(Transport.LambdaStreaming, nameof(OutletKind.Relayed))]
    [InlineData(Transport.UnknownServer, nameof(OutletKind.Relayed))]
    public async Task Request_OnEachServer_FindsItsKindOfOutlet(Transport transport, string kind)
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                var owner = ((ResponseHead)context.Features.Get<IHttpResponseFeature>()!).Owner!;
                return context.Response.WriteAsync(owner is ResponseBody body ? $"{body.Outlet.Kind}" : owner.GetType().Name);
            },
            new(transport));

        Assert.Equal(kind, (await app.GetAsync()).Text);
    }
}
