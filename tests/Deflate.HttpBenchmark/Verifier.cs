using System.Diagnostics;
using System.IO.Compression;

namespace Deflate.HttpBenchmark;

/// <summary>Checks a response's coding and, with decoders that are not ours, its content.</summary>
internal static class Verifier
{
    /// <summary>Deflate sends a shorter body as it is.</summary>
    public const int MinimumSize = 1024;

    public static HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false, MaxResponseDrainSize = 0 });

    /// <summary>Returns the body's size as sent.</summary>
    public static async Task<int> FetchAsync(string url, Contender contender, byte[] expected) =>
        await CheckAsync(await DownloadAsync(url, contender), contender, expected);

    public static async Task<(string? Coding, byte[] Wire)> DownloadAsync(string url, Contender contender, params string[] headers)
    {
        using var response = await OpenAsync(Client, url, contender, headers);
        return await ReadAsync(response);
    }

    public static async Task<(string? Coding, byte[] Wire)> ReadAsync(HttpResponseMessage response) =>
        (response.Content.Headers.ContentEncoding.SingleOrDefault(), await response.Content.ReadAsByteArrayAsync());

    /// <summary>Returns the body's size as sent.</summary>
    public static async Task<int> CheckAsync((string? Coding, byte[] Wire) download, Contender contender, byte[] expected, Range ignored = default)
    {
        var actual = await DecodeAsync(download, contender);
        return actual.Length == expected.Length && Same(..ignored.Start) && Same(ignored.End..) ? download.Wire.Length : throw Wrong(contender);

        bool Same(Range part) => actual.AsSpan(part).SequenceEqual(expected.AsSpan(part));
    }

    public static async Task<byte[]> DecodeAsync((string? Coding, byte[] Wire) download, Contender contender)
    {
        var (coding, wire) = download;
        var isTooShort = coding is null && wire.Length < MinimumSize;
        if (coding != contender.Coding && !isTooShort)
        {
            throw new InvalidDataException($"{contender.Name} answered in {coding ?? "no coding"}, not in {contender.Coding}.");
        }

        var decoded = new MemoryStream();
        if (coding == "zstd")
        {
            await DecodeZstdAsync(wire, decoded);
        }
        else
        {
            await using var decoder = Open(new MemoryStream(wire), coding);
            await decoder.CopyToAsync(decoded);
        }

        return decoded.ToArray();
    }

    /// <summary>Reads a stream's first bytes, and leaves it open.</summary>
    public static async Task<HttpResponseMessage> BeginStreamAsync(string url, Contender contender, byte[] expected)
    {
        var response = await OpenAsync(Client, url, contender);
        var wire = await response.Content.ReadAsStreamAsync();
        var decoder = Open(wire, contender.Coding);
        var actual = new byte[expected.Length];
        await decoder.ReadExactlyAsync(actual);
        if (decoder != wire)
        {
            await decoder.DisposeAsync();
        }

        return actual.SequenceEqual(expected) ? response : throw Wrong(contender);
    }

    /// <summary>Checks a body of <paramref name="length"/> bytes that is <paramref name="unit"/> again and again, without keeping it.</summary>
    public static async Task FetchRepetitionAsync(string url, Contender contender, byte[] unit, int length)
    {
        using var response = await OpenAsync(Client, url, contender);
        await using var decoder = Open(await response.Content.ReadAsStreamAsync(), contender.Coding);
        var actual = new byte[unit.Length];
        for (int left = length, read = 1; read > 0; left -= read)
        {
            read = await decoder.ReadAtLeastAsync(actual, actual.Length, throwOnEndOfStream: false);
            if (!actual.AsSpan(0, read).SequenceEqual(unit.AsSpan(0, Math.Min(left, unit.Length))))
            {
                throw Wrong(contender);
            }
        }
    }

    /// <summary>Returns once the headers are in.</summary>
    public static async Task<HttpResponseMessage> OpenAsync(HttpClient client, string url, Contender contender, params string[] headers)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, url) { Version = client.DefaultRequestVersion, VersionPolicy = HttpVersionPolicy.RequestVersionExact };
        if (contender.AcceptEncoding is not null)
        {
            request.Headers.Add("Accept-Encoding", contender.AcceptEncoding);
        }

        foreach (var header in headers.Select(header => header.Split(": ", 2)))
        {
            request.Headers.Add(header[0], header[1]);
        }

        var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        return response.IsSuccessStatusCode ? response : throw new InvalidDataException($"{contender.Name} answered {url} with {(int)response.StatusCode}.");
    }

    private static Stream Open(Stream wire, string? coding) => coding switch
    {
        "gzip" => new GZipStream(wire, CompressionMode.Decompress, leaveOpen: true),
        "br" => new BrotliStream(wire, CompressionMode.Decompress, leaveOpen: true),
        _ => wire,
    };

    /// <summary>.NET 10 has no zstd, so the zstd program decodes it.</summary>
    private static async Task DecodeZstdAsync(byte[] wire, Stream decoded)
    {
        using var zstd = Process.Start(new ProcessStartInfo("zstd", ["--decompress", "--stdout"]) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        var reading = zstd.StandardOutput.BaseStream.CopyToAsync(decoded);
        await zstd.StandardInput.BaseStream.WriteAsync(wire);
        zstd.StandardInput.Close();
        await reading;
    }

    private static InvalidDataException Wrong(Contender contender) => new($"The response of {contender.Name} does not decode to the body.");
}
