using System.IO.Pipelines;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;

namespace Deflate.Client.Tests.Support;

internal static class Bodies
{
    /// <summary>This much <see cref="Noise"/> outgrows the handler's buffer even when compressed.</summary>
    public const int BeyondCapacity = 6_000_000;

    /// <summary>Letters and digits at random.</summary>
    public static string Noise { get; } = new Random(1).GetString("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", BeyondCapacity + 1000);

    public static string Prose { get; } = string.Join(' ', new Random(2).GetItems(["order", "awaiting", "shipment", "paid", "seven", "days"], 200_000));

    /// <summary>JSON that is streamed.</summary>
    public static string Library { get; } = $"[\"{Noise}\"]";

    /// <summary>Under the minimum size for gzip, and over that for a dictionary.</summary>
    public static string Message { get; } = Orders(900, 4);

    public static string Page { get; } = Orders(0, 100);

    /// <summary>Several of the encoder's windows.</summary>
    public static string Book { get; } = Orders(0, 8_000);

    public static byte[] Dictionary { get; } = Encoding.UTF8.GetBytes(Orders(100, 50));

    public static byte[] OtherDictionary { get; } = Encoding.UTF8.GetBytes(Orders(200, 50));

    /// <summary>Each kind of content that HttpClient offers, and a caller's own, holding this JSON.</summary>
    public static HttpContent Content(string json, string kind = "string")
    {
        var bytes = Encoding.UTF8.GetBytes(json);
        HttpContent content = kind switch
        {
            "string" => new StringContent(json),
            "memory" => new ReadOnlyMemoryContent(bytes),
            "json" => JsonContent.Create(JsonSerializer.Deserialize<JsonElement[]>(json)),
            "seekable" => new StreamContent(new MemoryStream(bytes)),
            "forward" => new StreamContent(PipeReader.Create(new MemoryStream(bytes)).AsStream()),
            "forward with length" => new StreamContent(PipeReader.Create(new MemoryStream(bytes)).AsStream()) { Headers = { ContentLength = bytes.Length } },
            "custom" => new PushContent(stream => stream.WriteAsync(bytes).AsTask()),
            _ => throw new ArgumentException(kind),
        };
        content.Headers.ContentType = new("application/json");
        return content;
    }

    public static HttpContent AsText(this HttpContent content)
    {
        content.Headers.ContentType = new("text/plain");
        return content;
    }

    public static TaskCompletionSource Signal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    public static Task WaitAsync(this TaskCompletionSource signal) => signal.Task.WaitAsync(Server.Patience);

    private static string Orders(int first, int count) =>
        JsonSerializer.Serialize(Enumerable.Range(first, count).Select(i => new { orderNumber = i * 7919 % 100_003, status = "awaiting shipment", days = i * 31 % 17 }));
}
