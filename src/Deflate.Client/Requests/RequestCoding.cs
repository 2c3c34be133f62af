using Deflate.Engine;

namespace Deflate.Client.Requests;

/// <summary>A coding that a request can be sent in, if it has <paramref name="MinimumSize"/> bytes or more.</summary>
internal sealed record RequestCoding(string Name, DeflaterOptions Options, int MinimumSize)
{
    public Stream Decode(Stream encoded) => new InflaterStream(encoded, new() { Format = Options.Format, Dictionary = Options.Dictionary });
}
