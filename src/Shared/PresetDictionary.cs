using System.Buffers.Binary;
using System.Security.Cryptography;
using Deflate.Engine;

namespace Deflate.Shared;

/// <summary>A dictionary for the <c>deflate-dict</c> coding, with the two names that it has on the wire.</summary>
internal sealed class PresetDictionary
{
    // DICTID follows the two bytes that every zlib stream starts with.
    private const int IdOffset = 2;

    /// <param name="bytes">The dictionary, not empty. It is copied, since the names must stay true.</param>
    public PresetDictionary(ReadOnlySpan<byte> bytes)
    {
        Bytes = bytes.ToArray();
        Sha256 = SHA256.HashData(Bytes.Span);
        Hash = $":{Convert.ToBase64String(Sha256.Span)}:";
        OptionsByLevel = Levels.OptionsFor(DeflateFormat.Zlib, Bytes);
        Id = BinaryPrimitives.ReadUInt32BigEndian(DeflateCodec.Compress([], OptionsByLevel[1]).AsSpan(IdOffset));
    }

    public ReadOnlyMemory<byte> Bytes { get; }

    /// <summary>The DICTID by which a zlib header names the dictionary (RFC 1950 §2.2).</summary>
    public uint Id { get; }

    public ReadOnlyMemory<byte> Sha256 { get; }

    /// <summary>The value of Available-Dictionary: the SHA-256 in base64, between colons (RFC 9842 §2.2).</summary>
    public string Hash { get; }

    /// <summary>Always the same object for a level, so that the engine indexes the dictionary once.</summary>
    public DeflaterOptions[] OptionsByLevel { get; }
}
