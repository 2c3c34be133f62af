using System.Runtime.CompilerServices;
using Deflate.Shared;

namespace Deflate.Client;

/// <summary>What a <see cref="DeflateHandler"/> does. The values are read once, when the handler is made.</summary>
public sealed class DeflateClientOptions
{
    // Null until set, since only what a named client sets wins over the defaults for all clients.
    private bool? _compressRequests;
    private ReadOnlyMemory<byte>? _dictionary;
    private int? _level;
    private StrongBox<long?>? _limit;

    /// <summary>Whether request bodies are compressed. The default is false, since many servers cannot decode them.</summary>
    public bool CompressRequests { get => _compressRequests ?? false; set => _compressRequests = value; }

    /// <summary>The dictionary for the <c>deflate-dict</c> coding, in both directions. The default is none.</summary>
    public ReadOnlyMemory<byte> Dictionary { get => _dictionary ?? default; set => _dictionary = value; }

    /// <summary>The level for requests, from 0 to 12. The default is 6.</summary>
    public int Level
    {
        get => _level ?? 6;
        set => _level = value is >= 0 and <= Levels.Max
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Level), value, $"The level must be from 0 to {Levels.Max}.");
    }

    /// <summary>
    /// The types of request to compress, as <c>type/subtype</c>, <c>type/*</c>, <c>*/*+suffix</c> or <c>*/*</c>. The
    /// defaults are text, JSON, XML and the like, and URL-encoded forms.
    /// </summary>
    public IList<string> MediaTypes { get; private init; } = [.. MediaTypeFilter.Defaults, "application/x-www-form-urlencoded"];

    /// <summary>The most bytes that a compressed response may decode to. The default, null, is no limit.</summary>
    public long? MaxDecodedResponseSize
    {
        get => _limit?.Value;
        set => _limit = value is null or >= 0
            ? new(value)
            : throw new ArgumentOutOfRangeException(nameof(MaxDecodedResponseSize), value, "The limit must be 0 or more, or null.");
    }

    /// <summary>A copy, with the values of <paramref name="earlier"/> where this has none of its own.</summary>
    internal DeflateClientOptions Over(DeflateClientOptions earlier) => new()
    {
        _compressRequests = _compressRequests ?? earlier._compressRequests,
        _dictionary = _dictionary is { } own ? new ReadOnlyMemory<byte>(own.ToArray()) : earlier._dictionary,
        _level = _level ?? earlier._level,
        _limit = _limit ?? earlier._limit,
        MediaTypes = [.. MediaTypes.SequenceEqual(new DeflateClientOptions().MediaTypes) ? earlier.MediaTypes : MediaTypes],
    };
}
