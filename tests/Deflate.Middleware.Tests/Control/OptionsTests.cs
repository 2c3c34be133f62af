using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Tests.Control;

public sealed class OptionsTests
{
    [Fact]
    public void Configuration_EveryOption_Binds()
    {
        var options = Bind(
            "CompressResponses=false", "Level=6", "MinimumSize=10", "BufferSize=20", "FlushDelay=00:00:00.025", "MediaTypes:0=font/ttf",
            "ExcludedMediaTypes:0=text/csv", "PreferredCodings:0=deflate", "BreachPolicy=neveroverhttps", "DecodeRequests=false",
            "MaxDecodedRequestSize=5000000000", "MaxRequestRatio=12.5", "PassUnknownCodings=true", "HarmlessCookies:0=theme", "PublicPaths:0=/assets");

        Assert.Equal((false, 6, 10, 20, 25), (options.CompressResponses, options.Level, options.MinimumSize, options.BufferSize, options.FlushDelay.Milliseconds));
        Assert.Equal([.. new DeflateCompressionOptions().MediaTypes, "font/ttf"], options.MediaTypes);
        Assert.Equal([.. new DeflateCompressionOptions().HarmlessCookies, "theme"], options.HarmlessCookies);
        Assert.Equal(["/assets"], options.PublicPaths);
        Assert.Equal(("text/csv", "deflate", BreachPolicy.NeverOverHttps), (options.ExcludedMediaTypes.Single(), options.PreferredCodings.Single(), options.BreachPolicy));
        Assert.Equal((false, 5_000_000_000, 12.5, true), (options.DecodeRequests, options.MaxDecodedRequestSize, options.MaxRequestRatio, options.PassUnknownCodings));
    }

    [Fact]
    public void Configuration_Empty_KeepsTheDefaults()
    {
        var options = Bind();

        Assert.Equal((1, 1024, 1L << 30, null), (options.Level, options.MinimumSize, options.MaxDecodedRequestSize, options.MaxRequestRatio));
    }

    [Theory]
    [InlineData("Levle=6", "Deflate:Levle is not an option. The options are CompressResponses, Level,")]
    [InlineData("MediaTypes=font/ttf", "Deflate:MediaTypes is 'font/ttf', but must be a list")]
    [InlineData("Level=fast", "Level")]
    [InlineData("Providers:0=br", "Providers")]
    public void Configuration_Mistyped_NamesTheKey(string setting, string key) => Assert.Contains(key, Assert.ThrowsAny<Exception>(() => Bind(setting)).Message);

    [Fact]
    public void Configuration_EveryValueUnreadable_ListsEachAndNamesNoType()
    {
        string[] names = [.. typeof(DeflateCompressionOptions).GetProperties().Where(option => option.PropertyType.IsValueType).Select(option => option.Name)];

        var failures = Assert.Throws<OptionsValidationException>(() => Bind([.. names.Select(name => $"{name}=5MB")])).Failures;

        Assert.Equal(names.Order(), failures.Select(failure => failure.Split(':', ' ')[1]).Order());
        Assert.All(failures, failure => Assert.DoesNotContain("System.", failure));
    }

    [Theory]
    [InlineData("Deflate:Level=1", 1)]
    [InlineData("Deflate:MinimumSize=1", null)]
    public void Level_ReadBeforeOurBinding_IsFixedOnlyByItsKey(string setting, int? expected)
    {
        var section = new ConfigurationBuilder().AddCommandLine([setting]).Build().GetSection("Deflate");
        using var services = new ServiceCollection().AddDeflateCompression(o => _ = o.Level).AddDeflateCompression(section).BuildServiceProvider();

        Assert.Equal(expected, services.GetRequiredService<IOptions<DeflateCompressionOptions>>().Value.FixedLevel);
    }

    [Theory]
    [InlineData("Level=1", 1)]
    [InlineData("Other=1", null)]
    public void Level_SetWithoutBeingRead_IsFixedOnlyByItsKey(string setting, int? expected)
    {
        var configuration = new ConfigurationBuilder().AddCommandLine([setting]).Build();
        var (byHand, bound) = (new DeflateCompressionOptions(), new DeflateCompressionOptions());

        if (configuration.GetValue<int?>("Level") is { } level)
        {
            byHand.Level = level;
        }

        configuration.Bind(bound);

        Assert.Equal((expected, expected), (byHand.FixedLevel, bound.FixedLevel));
    }

    [Fact]
    public void Defaults_WhichTheStartUpSkips_AreValid()
    {
        using var services = new ServiceCollection().AddDeflateCompression(o => _ = (o.MediaTypes, o.HarmlessCookies)).BuildServiceProvider();

        var options = services.GetRequiredService<IOptions<DeflateCompressionOptions>>().Value;

        Assert.Contains("application/json", options.MediaTypesToCheck);
        Assert.Contains("_ga", options.HarmlessCookiesToCheck);
    }

    [Fact]
    public void Use_WrongOptionAndNoHost_Throws()
    {
        using var services = new ServiceCollection().AddDeflateCompression(o => o.Level = 13).BuildServiceProvider();

        Assert.Throws<OptionsValidationException>(new ApplicationBuilder(services).UseDeflateCompression);
    }

    [Fact]
    public async Task Request_BeforeAnyWarmUp_BuildsTheMiddleware()
    {
        await using var services = new ServiceCollection().AddDeflateCompression().BuildServiceProvider();
        var app = new ApplicationBuilder(services);
        app.UseDeflateCompression().Run(Sample.Send(Sample.Page));
        var body = new MemoryStream();
        var context = new DefaultHttpContext { Request = { Method = "GET", Headers = { AcceptEncoding = "gzip" } }, Response = { Body = body } };

        await app.Build()(context);

        Assert.Equal(Sample.Bytes(Sample.Page), Codec.Decode(body.ToArray(), "gzip"));
    }

    [Fact]
    public async Task StartUp_WrongOptions_ListsEachWithItsValue()
    {
        var error = await Assert.ThrowsAsync<OptionsValidationException>(() => TestApp.RunAsync(Sample.Echo, new()
        {
            Options = o =>
            {
                (o.Level, o.MinimumSize, o.BufferSize, o.FlushDelay) = (13, -2, -3, TimeSpan.FromDays(10));
                (o.BreachPolicy, o.MaxDecodedRequestSize, o.MaxRequestRatio) = ((BreachPolicy)7, -4, double.NaN);
                o.MediaTypes.Add("json");
                o.ExcludedMediaTypes.Add("text/html; charset=utf-8");
                o.HarmlessCookies.Add("*");
                o.HarmlessCookies.Add("a*b");
                o.PreferredCodings.Add("br");
            },
        }));

        Assert.Equal(
            ["13", "-2", "-3", "10.00:00:00", "7", "-4", "NaN", "json", "text/html; charset=utf-8", "*", "a*b", "br"],
            error.Failures.Select(failure => failure.Split('\'')[1]));
    }

    [Fact]
    public void Use_WithoutAdd_SaysWhatIsMissing()
    {
        var app = new ApplicationBuilder(new ServiceCollection().BuildServiceProvider());

        Assert.Contains("AddDeflateCompression()", Assert.Throws<InvalidOperationException>(app.UseDeflateCompression).Message);
    }

    [Fact]
    public async Task AddAndUse_CalledTwice_DoTheWorkOnce()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, r => r.Headers.ETag = "\"v1\""), new()
        {
            Services = services => services.AddDeflateCompression(),
            Pipeline = web => web.UseDeflateCompression().UseDeflateCompression(),
        });

        var reply = await app.GetAsync();

        reply.AssertOk("gzip", Sample.Page);
        Assert.Equal("\"v1--gzip\"", reply["ETag"]);
    }

    private static DeflateCompressionOptions Bind(params string[] settings)
    {
        var configuration = new ConfigurationBuilder().AddCommandLine([.. settings.Select(setting => $"Deflate:{setting}")]).Build();
        using var services = new ServiceCollection().AddDeflateCompression(configuration.GetSection("Deflate")).BuildServiceProvider();
        return services.GetRequiredService<IOptions<DeflateCompressionOptions>>().Value;
    }
}
