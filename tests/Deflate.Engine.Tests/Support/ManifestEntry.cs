using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Deflate.Engine.Tests.Support;

/// <summary>A stored stream, and the result that its folder's manifest states.</summary>
internal sealed record ManifestEntry(string File, DeflateFormat Format, bool Valid, string? Sha256, long? Length, string? Dictionary, int TrailingBytes)
{
    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter() },
    };

    [JsonIgnore]
    public InflaterOptions Options => Dictionary is null ? new() { Format = Format }
        : Format == DeflateFormat.Raw ? new() { Format = Format, Dictionary = Read(Folder, Dictionary) }
        : new() { Format = Format, Dictionaries = [Read(Folder, Dictionary)] };

    private string Folder { get; init; } = "";

    /// <summary>The streams in a folder of ../shared.</summary>
    public static ManifestEntry[] All(string folder = "streams") => In(Prerequisites.Shared(folder));

    public static ManifestEntry[] In(string folder) =>
        [.. JsonSerializer.Deserialize<ManifestEntry[]>(Read(folder, "manifest.json"), Json)!.Select(entry => entry with { Folder = folder })];

    /// <summary>Checks that a decoder, given this entry's bytes and options, gives the stated result.</summary>
    public async Task Verify(Func<byte[], InflaterOptions, Task<Decoded>> decode)
    {
        var compressed = ReadCompressed();
        var decoded = await decode(compressed, Options);
        if (!Valid)
        {
            Assert.True(decoded.Error is not null, $"{File} was accepted.");
            return;
        }

        if (TrailingBytes > 0)
        {
            Assert.Equal((File, DeflateError.TrailingData), (File, decoded.Error));
            decoded = await decode(compressed, Options with { AllowTrailingData = true });
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(decoded.Bytes));
        Assert.Equal((File, default(DeflateError?), Length, Sha256), (File, decoded.Error, decoded.Bytes.LongLength, hash));
    }

    public byte[] ReadCompressed() => Read(Folder, File);

    private static byte[] Read(string folder, string name) => System.IO.File.ReadAllBytes(Path.Combine(folder, name));
}
