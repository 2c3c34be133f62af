using System.IO.Compression;

namespace Deflate.HttpBenchmark;

internal static class Verifier
{
    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false });

    /// <summary>Checks a response's coding and, with the framework's decoders, its content. Returns the body's size as sent.</summary>
    public static async Task<int> FetchAsync(string url, string? coding, byte[] expected)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, url) { Headers = { { "Accept-Encoding", coding ?? "identity" } } };
        using var response = await Client.SendAsync(request);
        var wire = await response.Content.ReadAsByteArrayAsync();
        var sent = response.Content.Headers.ContentEncoding.SingleOrDefault();
        if (!response.IsSuccessStatusCode || sent != coding)
        {
            throw new InvalidDataException($"Asked for {coding}, the server answered {(int)response.StatusCode} in {sent ?? "no coding"}. Is the body under 1 KiB?");
        }

        var decoded = new MemoryStream();
        await using Stream decoder = coding switch
        {
            "gzip" => new GZipStream(new MemoryStream(wire), CompressionMode.Decompress),
            "br" => new BrotliStream(new MemoryStream(wire), CompressionMode.Decompress),
            _ => new MemoryStream(wire),
        };
        await decoder.CopyToAsync(decoded);
        return decoded.ToArray().SequenceEqual(expected) ? wire.Length : throw new InvalidDataException($"The {coding} response does not decode to the body.");
    }
}
