using Microsoft.Extensions.Http.Resilience;

namespace Deflate.Client.Tests;

public sealed class FactoryTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task NamedClient_OverDefaults_WhatItSetsWinsAndTheRestStays(bool defaultsComeFirst)
    {
        await using var server = await Server.StartAsync(Server.Echo, ours: options => options.Dictionaries.Add(Bodies.Dictionary));
        var services = new ServiceCollection();
        Action[] steps =
        [
            () => services.ConfigureHttpClientDefaults(all => all.AddDeflateCompression(options => (options.CompressRequests, options.MaxDecodedResponseSize) = (true, 100_000))),
            () =>
            {
                server.Register(services, "strict").AddDeflateCompression(options => (options.Dictionary, options.MaxDecodedResponseSize) = (Bodies.Dictionary, 1000));
                server.Register(services, "lax").AddDeflateCompression(options => (options.CompressRequests, options.MaxDecodedResponseSize) = (false, null));
                server.Register(services, "fast").AddDeflateCompression(options => options.Level = 1);
            },
        ];
        steps[defaultsComeFirst ? 0 : 1]();
        steps[defaultsComeFirst ? 1 : 0]();
        await using var provider = services.BuildServiceProvider();
        var clients = provider.GetRequiredService<IHttpClientFactory>();

        await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(clients.CreateClient("strict"), Bodies.Content(Bodies.Page)));
        Assert.Equal(Bodies.Book, await server.TextAsync(clients.CreateClient("lax"), Bodies.Content(Bodies.Book)));
        await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(clients.CreateClient("fast"), Bodies.Content(Bodies.Book)));

        Assert.Equal(
            [("deflate-dict", "deflate-dict, gzip, deflate"), ("", "gzip, deflate"), ("gzip", "gzip, deflate")],
            server.Arrivals.Select(arrival => (arrival.Coding, arrival.AcceptEncoding)));
    }

    [Fact]
    public async Task NamedClient_DefaultsSignAfterCompressing_TheSignatureHolds()
    {
        await using var server = await Server.StartAsync(Signer.Check);
        var services = new ServiceCollection();
        services.ConfigureHttpClientDefaults(all => all.AddDeflateCompression(options => options.CompressRequests = true).AddHttpMessageHandler(Signer.Handler));
        server.Register(services, "").AddDeflateCompression(options => options.Level = 9);
        await using var provider = services.BuildServiceProvider();

        Assert.Equal("valid", await server.TextAsync(provider.GetRequiredService<HttpClient>(), Bodies.Content(Bodies.Page)));
        Assert.Equal(["gzip"], server.Codings);
    }

    [Fact]
    public async Task RetryRule_AddedAfterDeflate_ReadsTheErrorsText()
    {
        var calls = 0;
        await using var server = await Server.StartAsync(context => Server.Answer(Codec.Encode(++calls == 1 ? "try again" : "done", "gzip"), "gzip")(context));
        var services = new ServiceCollection();
        server.Register(services, "").AddDeflateCompression().AddStandardResilienceHandler(options =>
        {
            options.Retry.Delay = TimeSpan.Zero;
            options.Retry.ShouldHandle = async attempt => await attempt.Outcome.Result!.Content.ReadAsStringAsync() == "try again";
        });
        await using var provider = services.BuildServiceProvider();

        Assert.Equal("done", await server.TextAsync(provider.GetRequiredService<HttpClient>()));
    }

    [Theory]
    [InlineData("seekable")]
    [InlineData("forward")]
    [InlineData("string")]
    [InlineData("json")]
    public async Task Hedging_AfterDeflate_EndsAsWithoutIt(string kind)
    {
        await using var server = await Server.StartAsync(Server.Echo);
        var services = new ServiceCollection();
        foreach (var builder in new[] { server.Register(services, "stock"), server.Register(services, "ours").AddDeflateCompression(options => options.CompressRequests = true) })
        {
            builder.AddStandardHedgingHandler().Configure(options => options.Hedging.Delay = TimeSpan.Zero);
        }

        await using var provider = services.BuildServiceProvider();

        Assert.Equal(await OutcomeAsync("stock"), await OutcomeAsync("ours"));

        async Task<string> OutcomeAsync(string name)
        {
            try
            {
                return await server.TextAsync(provider.GetRequiredService<IHttpClientFactory>().CreateClient(name), Bodies.Content(Bodies.Book, kind));
            }
            catch (InvalidOperationException failure)
            {
                return failure.Message;
            }
        }
    }
}
