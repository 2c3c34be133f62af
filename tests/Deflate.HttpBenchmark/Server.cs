using System.Buffers;
using System.Net;
using System.Text.Json;
using Microsoft.AspNetCore.Connections.Features;

namespace Deflate.HttpBenchmark;

/// <summary>
/// The app under load. It is given its bodies beforehand, so that contenders differ in compression alone, and uses only
/// the released API, so that it runs on another commit's libraries.
/// </summary>
internal static class Server
{
    /// <summary>A header with the offset at which /download puts digits that no other response has.</summary>
    public const string StampAtHeader = "Stamp-At";

    public const int StampLength = 12;
    public const int UnflushedLength = 270_000_000;

    private const int PieceSize = 16 * 1024;

    // Both are filled before the load begins.
    private static readonly List<Payload> Bodies = [];
    private static readonly List<object?> Models = [];

    private static long _stamps;

    public static Task RunAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore();
        builder.Services.AddRouting();
        ServerHooks.Add(builder);

        var app = builder.Build();
        var orders = Payload.Orders();
        ServerHooks.Use(app);
        app.MapPost("/bodies", context => StoreAsync(context.Request));
        app.MapPost("/models", MakeModelsAsync);
        app.MapGet("/orders", context => SendAsync(context, orders));
        app.MapGet("/repeated", context => SendAsync(context, Bodies[0]));
        app.MapGet("/unique", context => SendUniqueAsync(context.Response, index: null));
        app.MapGet("/unique/{index}", context => SendUniqueAsync(context.Response, IndexOf(context)));
        app.MapGet("/stream", context => SendEventsAsync(context, Bodies[0]));
        app.MapGet("/files/{index}", context => SendFileAsync(context.Response, IndexOf(context)));
        app.MapGet("/download", SendDownloadAsync);
        app.MapGet("/unflushed", context => WriteUnflushedAsync(context.Response, Bodies[0]));
        return app.RunAsync();
    }

    /// <summary>The digits in the middle of a body from /unique, which no other response has.</summary>
    public static Range StampIn(byte[] body) => (body.Length / 2)..((body.Length / 2) + StampLength);

    /// <summary>An app in the benchmark's own process, for cases that only count bytes.</summary>
    public static WebApplication Build(Contender contender)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        contender.Add(builder.Services.AddRouting());
        var app = builder.Build();
        contender.Use(app);
        return app;
    }

    /// <summary>JSON as the lists and dictionaries that the serializer writes piece by piece, as it does an app's models.</summary>
    public static object? ToModel(JsonElement json) => json.ValueKind switch
    {
        JsonValueKind.Object => json.EnumerateObject().DistinctBy(member => member.Name).ToDictionary(member => member.Name, member => ToModel(member.Value)),
        JsonValueKind.Array => json.EnumerateArray().Select(ToModel).ToList(),
        _ => json,
    };

    private static int IndexOf(HttpContext context) => int.Parse((string)context.Request.RouteValues["index"]!);

    private static async Task StoreAsync(HttpRequest request)
    {
        var bytes = new byte[request.ContentLength!.Value];
        await request.Body.ReadExactlyAsync(bytes);
        Bodies.Add(new Payload("", request.ContentType!, bytes));
    }

    private static Task MakeModelsAsync(HttpContext context)
    {
        Models.AddRange(Bodies.Select(body => body.IsJson ? ToModel(JsonElement.Parse(body.Bytes)) : null));
        return Task.CompletedTask;
    }

    private static Task SendAsync(HttpContext context, Payload payload) => Results.Bytes(payload.Bytes, payload.ContentType).ExecuteAsync(context);

    private static async Task SendUniqueAsync(HttpResponse response, int? index)
    {
        var stamp = Interlocked.Increment(ref _stamps);
        var payload = Bodies[index ?? (int)(stamp % Bodies.Count)];
        var length = payload.Bytes.Length;
        var body = ArrayPool<byte>.Shared.Rent(length);
        payload.Bytes.CopyTo(body, 0);
        stamp.TryFormat(body.AsSpan(StampIn(payload.Bytes)), out _, "D12");
        (response.ContentType, response.ContentLength) = (payload.ContentType, length);
        await response.Body.WriteAsync(body.AsMemory(0, length));
        ArrayPool<byte>.Shared.Return(body);
    }

    private static async Task SendFileAsync(HttpResponse response, int index)
    {
        if (Models[index] is { } model)
        {
            await response.WriteAsJsonAsync(model, JsonSerializerOptions.Default);
            return;
        }

        response.ContentType = Bodies[index].ContentType;
        await WritePiecesAsync(response, Bodies[index].Bytes, PieceSize);
    }

    private static async Task SendEventsAsync(HttpContext context, Payload payload)
    {
        context.Response.ContentType = payload.ContentType;
        await WritePiecesAsync(context.Response, payload.Bytes, 2_000);
        await context.Response.Body.FlushAsync();
        await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task SendDownloadAsync(HttpContext context)
    {
        // On loopback the kernel would take megabytes from each download before the server felt a reader stop.
        context.Features.Get<IConnectionSocketFeature>()!.Socket.SendBufferSize = 2 * PieceSize;
        var (response, rest) = (context.Response, Bodies[0].Bytes.AsMemory());
        response.ContentType = Bodies[0].ContentType;
        if (int.TryParse(context.Request.Headers[StampAtHeader], out var offset))
        {
            var stamp = new byte[StampLength];
            Interlocked.Increment(ref _stamps).TryFormat(stamp, out _, "D12");
            await WritePiecesAsync(response, rest[..offset], PieceSize);
            await response.Body.WriteAsync(stamp);
            rest = rest[(offset + StampLength)..];
        }

        await WritePiecesAsync(response, rest, PieceSize);
    }

    private static Task WriteUnflushedAsync(HttpResponse response, Payload payload)
    {
        response.ContentType = payload.ContentType;
        for (var left = UnflushedLength; left > 0; left -= payload.Bytes.Length)
        {
            response.BodyWriter.Write(payload.Bytes.AsSpan(0, Math.Min(left, payload.Bytes.Length)));
        }

        return Task.CompletedTask;
    }

    private static async Task WritePiecesAsync(HttpResponse response, ReadOnlyMemory<byte> bytes, int size)
    {
        for (var start = 0; start < bytes.Length; start += size)
        {
            await response.Body.WriteAsync(bytes.Slice(start, Math.Min(size, bytes.Length - start)));
        }
    }
}
