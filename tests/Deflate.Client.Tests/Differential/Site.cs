using System.Collections.Concurrent;
using Deflate.Engine;

namespace Deflate.Client.Tests.Differential;

/// <summary>Two servers for each protocol, which treat each call as its scenario says.</summary>
internal sealed class Site : IAsyncDisposable
{
    public const string Busy = "Busy: try again.";

    private readonly ConcurrentDictionary<string, Call> _calls = new();
    private readonly ConcurrentDictionary<string, bool> _wereBusy = new();
    private readonly Dictionary<(bool IsHttp2, bool IsFront), Server> _servers = [];

    public async Task StartAsync()
    {
        foreach (var (isHttp2, isFront) in new[] { (false, false), (false, true), (true, false), (true, true) })
        {
            _servers[(isHttp2, isFront)] = await Server.StartAsync(context => HandleAsync(context, isFront), isHttp2 ? Mode.Http2 : Mode.Http1);
        }
    }

    public async Task<Call> RunAsync(Scenario scenario, bool withDeflate)
    {
        using var call = new Call(scenario, withDeflate);
        _calls[call.Id] = call;
        await call.RunAsync(Url(call, isFront: true));
        _calls.TryRemove(call.Id, out _);
        return call;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers.Values)
        {
            await server.DisposeAsync();
        }
    }

    private static async Task<byte[]> ReadAsync(HttpRequest request)
    {
        var wire = new MemoryStream();
        await request.Body.CopyToAsync(wire);
        return wire.ToArray();
    }

    private static async Task AnswerAsync(HttpContext context, Scenario scenario, int status, string text)
    {
        var coding = $"{context.Request.Headers.AcceptEncoding}".Split(", ").Contains(scenario.AnswerCoding) ? scenario.AnswerCoding : "";
        context.Response.StatusCode = status;
        var label = coding == "" ? null : scenario.AnswerLabel.Replace("{0}", coding);
        await Server.Answer(Codec.Encode(text, coding == "" ? [] : [coding == "deflate" ? "zlib" : coding]), label)(context);
    }

    private static async Task AcceptAsync(HttpContext context, Call call, string server)
    {
        var (request, scenario) = (context.Request, call.Scenario);
        if (scenario.AcceptsEarly)
        {
            context.Response.StatusCode = 202;
            await context.Response.CompleteAsync();
        }

        try
        {
            var wire = await ReadAsync(request);
            var body = request.Headers.ContentEncoding == "deflate-dict"
                ? DeflateCodec.Decompress(wire, new() { Dictionary = Bodies.Dictionary })
                : Codec.Decode(wire, request.Headers.ContentEncoding);
            call.ServersSaw.Add($"{server} took {request.Method} {request.ContentType} {Call.Describe(body)}, "
                + $"stamp [{request.Headers["X-Stamp"]}], credentials [{request.Headers.Authorization}], signed {Signer.IsValid(request, wire)}");
        }
        catch (Exception failure) when (failure is not (IOException or OperationCanceledException))
        {
            call.ServersSaw.Add($"{server} got a whole request that does not decode: {failure.Message}");
        }
        finally
        {
            call.Read.TrySetResult();
        }

        if (!scenario.AcceptsEarly)
        {
            await AnswerAsync(context, scenario, 200, Bodies.Prose[..Math.Min(scenario.Size, 50_000)]);
        }
    }

    private Uri Url(Call call, bool isFront, string query = "") => new(_servers[(call.Scenario.Mode == Mode.Http2, isFront)].Url, call.Id + query);

    private async Task HandleAsync(HttpContext context, bool isFront)
    {
        if (!_calls.TryGetValue(context.Request.Path.Value![1..], out var call))
        {
            return;
        }

        var (request, scenario, server) = (context.Request, call.Scenario, isFront ? "front" : "other");
        call.Framings.Enqueue((request.Headers.ContentEncoding.Count, request.ContentLength) switch { (0, _) => "plain", (_, null) => "streamed", _ => "one piece" });
        if (!isFront && request.Headers.Authorization.Count > 0)
        {
            call.ServersSaw.Add($"{server} was shown {request.Headers.Authorization}");
        }

        if (scenario.Mishap == Mishap.CanceledOnArrival)
        {
            await call.Cancellation.CancelAsync();
            await call.Returned.WaitAsync();
            return;
        }

        if (scenario.Mishap == Mishap.Reset)
        {
            await request.Body.ReadAtLeastAsync(new byte[scenario.ResetsAfter], scenario.ResetsAfter, throwOnEndOfStream: false);
            context.Abort();
            return;
        }

        if (Object(context, call) is not { } status)
        {
            await AcceptAsync(context, call, server);
            return;
        }

        if (!scenario.AnswersEarly)
        {
            await ReadAsync(request);
        }

        await AnswerAsync(context, scenario, status, status == 503 ? Busy : "No.");
    }

    /// <summary>The status that turns this request away, if any.</summary>
    private int? Object(HttpContext context, Call call)
    {
        var (request, headers, scenario) = (context.Request, context.Response.Headers, call.Scenario);
        if (scenario.Obstacle is Obstacle.Redirect or Obstacle.RedirectElsewhere or Obstacle.RedirectToGet && !request.QueryString.HasValue)
        {
            headers.Location = $"{Url(call, isFront: scenario.Obstacle == Obstacle.Redirect, "?moved")}";
            return scenario.Obstacle == Obstacle.RedirectToGet ? 303 : 307 + (scenario.Seed % 2);
        }

        if (scenario.Obstacle == Obstacle.Challenge && request.Headers.Authorization.Count == 0)
        {
            headers.WWWAuthenticate = "Basic realm=\"test\"";
            return 401;
        }

        var coding = $"{request.Headers.ContentEncoding}";
        switch (scenario.Refusal)
        {
            case Refusal.AnyCoding when coding != "":
                return 415;
            case Refusal.AllButDeflate when coding is not ("" or "deflate"):
                headers.AcceptEncoding = "deflate";
                return 415;
            case Refusal.NoLength when request.Method == "POST" && request.ContentLength is null:
                return 411;
            default:
                return scenario.Obstacle == Obstacle.Busy && _wereBusy.TryAdd(call.Id, true) ? 503 : null;
        }
    }
}
