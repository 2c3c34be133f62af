using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Tests.Providers;

/// <summary>.NET 11 has zstd and .NET 10 has not. The tests are built for .NET 10, so they find its provider by name.</summary>
public sealed class ZstdTests
{
    private static readonly bool HasZstd = Environment.Version.Major >= 11;

    [Fact]
    public void StockMiddleware_WithAndWithoutOurServices_PicksTheSameCodingButForDeflate()
    {
        using var without = new ServiceCollection().AddLogging().AddResponseCompression().BuildServiceProvider();
        using var with = new ServiceCollection().AddResponseCompression().AddDeflateCompression().BuildServiceProvider();
        var random = new Random(1);

        for (var i = 0; i < 3000; i++)
        {
            var names = random.GetItems(["gzip", "deflate", "br", "zstd", "identity", "*", "compress"], random.Next(1, 6));
            var accept = string.Join(", ", names.Select(name => name + random.GetItems(["", "", ";q=0", ";q=0.5", ";q=0.9"], 1)[0]));
            var (stock, ours) = (Pick(without, accept), Pick(with, accept));

            Assert.True(ours == stock || (ours == "deflate" && names.Intersect(["deflate", "*"]).Any()), $"{accept} got {ours}, not {stock}.");
        }

        Assert.Equal(HasZstd ? "zstd" : "br", Pick(with, "gzip, deflate, br, zstd"));
        Assert.Equal(HasZstd ? "zstd" : null, Pick(with, "zstd"));
        Assert.Equal(("gzip", "deflate"), (Pick(with, "deflate, gzip"), Pick(with, "deflate")));

        static string? Pick(IServiceProvider services, string accept) => services.GetRequiredService<IResponseCompressionProvider>()
            .GetCompressionProvider(new DefaultHttpContext { Request = { Headers = { AcceptEncoding = accept } } })?.EncodingName;
    }

    [Fact]
    public async Task Request_InZstd_IsDecodedWhereTheFrameworkCan()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, new() { Services = services => services.AddRequestDecompression() });

        // RFC 8878: the magic number, one segment of five bytes, and a last block that holds them raw.
        var reply = await app.PostAsync([0x28, 0xB5, 0x2F, 0xFD, 0x20, 5, (5 << 3) | 1, 0, 0, .. "hello"u8], "zstd");
        var damaged = await app.PostAsync([.. "not zstd at all"u8], "zstd");

        if (HasZstd)
        {
            reply.AssertOk(null, "hello");
            damaged.AssertRefused(400, "invalid_data");
        }
        else
        {
            Assert.All([reply, damaged], refused => refused.AssertRefused(415, "unsupported_coding"));
        }
    }

    [Theory]
    [InlineData(5_000)]
    [InlineData(600_000)]
    public async Task StockZstdProvider_AddedAndPreferred_AnswersABrowser(int size)
    {
        var type = typeof(BrotliCompressionProvider).Assembly.GetType("Microsoft.AspNetCore.ResponseCompression.ZstandardCompressionProvider");
        var text = Sample.Text(size);
        var starting = TestApp.RunAsync(context => HttpMethods.IsPost(context.Request.Method) ? Sample.Echo(context) : Sample.Send(text)(context), new()
        {
            Services = services => services.AddRequestDecompression(),
            Options = o =>
            {
                o.PreferredCodings.Add("zstd");
                if (HasZstd)
                {
                    o.GetType().GetMethod(nameof(o.AddProvider), Type.EmptyTypes)!.MakeGenericMethod(type!).Invoke(o, null);
                }
            },
        });
        if (!HasZstd)
        {
            Assert.Contains("'zstd'", (await Assert.ThrowsAsync<OptionsValidationException>(() => starting)).Message);
            return;
        }

        await using var app = await starting;
        for (var i = 0; i < 3; i++)
        {
            var reply = await app.GetAsync(accept: "gzip, deflate, br, zstd");

            // The app's own request decoding undoes it.
            Assert.Equal("zstd", reply.Coding);
            (await app.PostAsync(reply.Wire, "zstd")).AssertOk(null, text);
        }

        Assert.Equal(1, app.Metrics.Sum("remembered.hits", "coding=zstd"));
    }
}
