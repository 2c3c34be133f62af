using Deflate.Shared;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Tests.Negotiation;

public sealed class AcceptEncodingTests
{
    private static readonly string[] Codings = ["gzip", "deflate", "br"];

    [Theory]
    [InlineData("gzip, deflate, br, zstd", "gzip")]
    [InlineData("deflate, gzip, br, zstd", "deflate")]
    [InlineData("zstd, br, gzip", "br")]
    [InlineData("GZip", "gzip")]
    [InlineData("X-GZIP", "gzip")]
    [InlineData("gzip;q=0.5, deflate;q=0.501", "deflate")]
    [InlineData("gzip ; Q = 0.2 ,\tdeflate;q=.3", "deflate")]
    [InlineData("deflate;q=1.000, gzip;q=1", "deflate")]
    [InlineData("gzip;q=0.001", "gzip")]
    [InlineData("gzip;level=9", "gzip")]
    [InlineData("gzip;level=9;q=0", null)]
    [InlineData("gzip;q=0", null)]
    [InlineData("gzip;q=0.000, deflate;q=0.1", "deflate")]
    [InlineData("gzip, x-gzip;q=0", null)]
    [InlineData("*", "gzip")]
    [InlineData("*, gzip;q=0", "deflate")]
    [InlineData("gzip;q=0.1, *;q=0.5", "deflate")]
    [InlineData("gzip;q=0, deflate;q=0, *", null)]
    [InlineData("br, *", "br")]
    [InlineData("*;q=0", null)]
    [InlineData("*;q=0, deflate", "deflate")]
    [InlineData("identity", null)]
    [InlineData("identity, gzip;q=0.5", null)]
    [InlineData("identity, gzip", null)]
    [InlineData("gzip, identity", "gzip")]
    [InlineData("identity;q=0, gzip;q=0.1", "gzip")]
    [InlineData("", null)]
    [InlineData(" , ,,", null)]
    [InlineData(",,gzip,", "gzip")]
    [InlineData("gzipped, notdeflate, gzip deflate", null)]
    [InlineData(";q=1, ;, =", null)]
    [InlineData("gzip;q=", null)]
    [InlineData("gzip;q", null)]
    [InlineData("gzip;q=1.5", null)]
    [InlineData("gzip;q=-1", null)]
    [InlineData("gzip;q=high, deflate", "deflate")]
    public void Select_Header_PicksCoding(string header, string? expected) => Assert.Equal(expected, Select(header));

    [Fact]
    public void Select_SeveralLines_ReadsThemAsOneList()
    {
        Assert.Equal("deflate", Select(new[] { "zstd", "", "deflate", "gzip" }));
        Assert.Equal("deflate", Select(new[] { "*", "gzip;q=0" }));
        Assert.Null(Select(StringValues.Empty));
    }

    [Theory]
    [InlineData("br, deflate, gzip", 1, "gzip")]
    [InlineData("br, deflate", 1, "br")]
    [InlineData("br, deflate", 2, "deflate")]
    [InlineData("br, gzip;q=0.9", 3, "br")]
    public void Select_AppSetsOrder_BreaksTiesOnly(string header, int preferred, string expected) => Assert.Equal(expected, Select(header, preferred));

    [Fact]
    public void Select_CommonHeaders_AllocatesNothing()
    {
        StringValues[] headers = ["gzip, deflate, br, zstd", "deflate, gzip", "br;q=1.0, gzip;q=0.8, *;q=0.1", new[] { "br", "gzip" }];
        Measure();
        Assert.Equal(0, Measure());

        long Measure()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var header in headers)
            {
                AcceptEncoding.Select(header, Codings);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    [Fact]
    public void Select_AnyText_NeverPicksRefusedCoding()
    {
        string[] pieces = ["gzip", "x-gzip", "deflate", "br", "identity", "*", ",", ";", "q", "=", "0", "1", ".", "5", " ", "\"", "é"];
        var random = new Random(1);
        for (var i = 0; i < 20_000; i++)
        {
            var header = "gzip;q=0," + string.Concat(random.GetItems(pieces, random.Next(20)));
            Assert.True(Select(header) != "gzip", header);
        }
    }

    private static string? Select(StringValues header, int preferred = 0) => Codings.ElementAtOrDefault(AcceptEncoding.Select(header, Codings, preferred));
}
