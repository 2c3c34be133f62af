using Deflate.Shared;

namespace Deflate.Client;

/// <summary>What a <see cref="DeflateHandler"/> does. The values are read once, when the handler is made.</summary>
public sealed class DeflateClientOptions
{
    /// <summary>Whether request bodies are compressed. The default is false, since many servers cannot decode them.</summary>
    public bool CompressRequests { get; set; }

    /// <summary>The dictionary for the <c>deflate-dict</c> coding, in both directions. The default is none.</summary>
    public ReadOnlyMemory<byte> Dictionary { get; set; }

    /// <summary>The level for requests, from 0 to 12. The default is 6.</summary>
    public int Level
    {
        get;
        set => field = value is >= 0 and <= Levels.Max
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Level), value, $"The level must be from 0 to {Levels.Max}.");
    } = 6;

    /// <summary>
    /// The types of request to compress, as <c>type/subtype</c>, <c>type/*</c>, <c>*/*+suffix</c> or <c>*/*</c>. The
    /// defaults are text, JSON, XML and the like, and URL-encoded forms.
    /// </summary>
    public IList<string> MediaTypes { get; } = [.. MediaTypeFilter.Defaults, "application/x-www-form-urlencoded"];

    /// <summary>The most bytes that a compressed response may decode to. The default, null, is no limit.</summary>
    public long? MaxDecodedResponseSize
    {
        get;
        set => field = value is null or >= 0
            ? value
            : throw new ArgumentOutOfRangeException(nameof(MaxDecodedResponseSize), value, "The limit must be 0 or more, or null.");
    }
}
