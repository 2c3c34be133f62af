using System.Text;
using Deflate.Engine;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Primitives;

namespace Deflate.Fuzz;

/// <summary>
/// Any headers go through the whole middleware without an exception, and the response is in the coding that it names,
/// which is the one that the model picks. Each line of the input is a letter, which picks a header, and its value.
/// </summary>
internal sealed class NegotiationTarget : ITarget
{
    private const string Tag = "\"v1\"";

    private static readonly byte[] Body = SampleData.Json(1100);
    private static readonly byte[] GzipBody = Bcl.Compress(Body, DeflateFormat.Gzip);

    // Lower case is the request's, and upper case the response's.
    private static readonly Dictionary<char, string> HeaderNames = new()
    {
        ['a'] = "Accept-Encoding",
        ['e'] = "Content-Encoding",
        ['n'] = "If-None-Match",
        ['m'] = "If-Match",
        ['s'] = "Sec-Fetch-Site",
        ['u'] = "Authorization",
        ['k'] = "Cookie",
        ['T'] = "Content-Type",
        ['C'] = "Cache-Control",
        ['E'] = "ETag",
        ['V'] = "Vary",
    };

    private static readonly string[] Examples =
    [
        "agzip, deflate, br, zstd", "adeflate, gzip", "aX-GZIP;q=0.5, identity;q=0.25", "a*;q=0.1, gzip;q=0", "a*", "a",
        "adeflate ; Q=1.000,,gzip;q=0.999\naidentity;q=0", "agzip;level=\"a,b\";q=.5",
        "agzip\nn\"v1--gzip\", W/\"v1--deflate\"", "adeflate\nn\"v1\"\nm\"a,b--gzip\", *", "agzip\nn\"v1--gzip\"\nEW/\"v1\"",
        "egzip", "eidentity, x-gzip", "edeflate, gzip\neGZIP, deflate", "ebr",
        "agzip\nk_ga=1; _ga_X=\"2\",id=3\nscross-site", "agzip, br\nn\"v1--br-11\"", "agzip\nCpublic\nuBearer x",
        "agzip\nkid=1\nscross-site", "agzip\nuBearer x\nssame-site", "agzip\nuBasic x\nssame-origin",
        "agzip\nTapplication/problem+json; charset=utf-8", "agzip\nTtext/event-stream", "agzip\nCpublic, no-transform\nVOrigin, *",
    ];

    private readonly IServiceProvider _services = new ServiceCollection().AddLogging().AddMetrics().AddDeflateCompression().BuildServiceProvider();
    private readonly RequestDelegate _pipeline;

    public NegotiationTarget()
    {
        var app = new ApplicationBuilder(_services);
        app.UseDeflateCompression();
        app.Run(Answer);
        _pipeline = app.Build();
    }

    public IEnumerable<byte[]> Seeds(Random random) => Examples.Select(Encoding.Latin1.GetBytes);

    public void Run(byte[] input)
    {
        var headers = Encoding.Latin1.GetString(input).Split('\n')
            .Where(line => line != "" && HeaderNames.ContainsKey(line[0]))
            .ToLookup(line => line[0], line => line[1..]);
        var context = new DefaultHttpContext { RequestServices = _services };
        context.Features.Set(headers);
        var output = new MemoryStream();
        (context.Request.Method, context.Request.Body, context.Response.Body) = ("GET", new MemoryStream(GzipBody), output);
        Copy(headers.Where(header => char.IsLower(header.Key)), context.Request.Headers);

        _pipeline(context).GetAwaiter().GetResult();

        Finding.Unless(context.Response.StatusCode is 200 or 304 || (context.Response.StatusCode is 400 or 415 && headers.Contains('e')));
        if (context.Response.StatusCode == 200)
        {
            Verify(headers, context.Response, output.ToArray());
        }
    }

    private static void Copy(IEnumerable<IGrouping<char, string>> headers, IHeaderDictionary destination)
    {
        foreach (var header in headers)
        {
            destination[HeaderNames[header.Key]] = new StringValues([.. header]);
        }
    }

    private static async Task Answer(HttpContext context)
    {
        await context.Request.Body.CopyToAsync(Stream.Null);
        (context.Response.ContentType, context.Response.Headers.ETag) = ("application/json", Tag);
        Copy(context.Features.GetRequiredFeature<ILookup<char, string>>().Where(header => char.IsUpper(header.Key)), context.Response.Headers);
        if (context.Request.Headers.IfNoneMatch.ToString().Contains(Tag, StringComparison.Ordinal))
        {
            context.Response.StatusCode = 304;
            return;
        }

        await context.Response.Body.WriteAsync(Body);
    }

    private static void Verify(ILookup<char, string> headers, HttpResponse response, byte[] sent)
    {
        string? coding = response.Headers.ContentEncoding;
        Finding.Unless(coding is null or "gzip" or "deflate");
        Finding.Unless(Body.SequenceEqual(coding is null ? sent : Bcl.Decompress(sent, coding == "gzip" ? DeflateFormat.Gzip : DeflateFormat.Zlib)));
        Finding.Unless((response.ContentLength ?? sent.Length) == sent.Length);
        Finding.Unless(headers.Contains('E') || (response.Headers.ETag == Tag) == (coding is null));

        // Credentials, the media type and no-transform may each rule compression out, but never change the choice.
        var mayBeRuledOut = "ukTC".Any(headers.Contains);
        var vary = response.Headers.Vary.ToString();
        Finding.Unless(vary.Contains("Accept-Encoding", StringComparison.OrdinalIgnoreCase) || vary.Contains('*') || (coding is null && mayBeRuledOut));
        if (AcceptEncodingModel.TrySelect([.. headers['a']], out var expected))
        {
            Finding.Unless(coding == expected || (coding is null && mayBeRuledOut));
        }
    }
}
