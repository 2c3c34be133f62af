using Deflate.Client;
using Deflate.Engine;

namespace Deflate.Fuzz;

/// <summary>Any response, in any pieces, reads through the handler as the reference decoder says, or is left untouched.</summary>
internal sealed class ClientTarget : ITarget
{
    private const int MaxOutput = 100_000;

    private static readonly byte[] Dictionary = SampleData.Json(300);
    private static readonly string[] Names = ["gzip", "deflate", "deflate-dict", "X-GZIP", "identity", "br"];

    public IEnumerable<byte[]> Seeds(Random random)
    {
        for (var i = 0; i < 80; i++)
        {
            byte[] codings = [.. Enumerable.Range(0, random.Pick(1, 1, 1, 2, 3)).Select(_ => (byte)random.Next(Names.Length))];
            var body = codings.Aggregate(SampleData.Mixed(random.Magnitude(1500), i), (bytes, coding) => Names[coding] switch
            {
                "gzip" or "X-GZIP" => Bcl.Compress(bytes, DeflateFormat.Gzip, random.Next(10)),
                "deflate" => Bcl.Compress(bytes, random.Pick(DeflateFormat.Zlib, DeflateFormat.Raw), random.Next(10)),
                "deflate-dict" => DeflateCodec.Compress(bytes, new() { Dictionary = Dictionary }),
                _ => bytes,
            });

            yield return [.. random.Bytes(4), (byte)codings.Length, .. codings, .. body];
        }
    }

    public void Run(byte[] input)
    {
        var knobs = new Knobs(input);
        var (flags, smallLimit, pieceSize, readSize) = (knobs.Byte(), knobs.Byte(), 1 + (knobs.Byte() * 3), 1 + (knobs.Byte() * 40));
        var codings = Array.ConvertAll(knobs.Take(knobs.Byte() % 5), index => Names[index % Names.Length]);
        var wire = knobs.Rest();
        var limit = flags % 8 == 0 ? smallLimit * 4 : MaxOutput;

        var content = new StreamContent(new Trickle(wire, pieceSize));
        content.Headers.TryAddWithoutValidation("Content-Encoding", codings);
        var handler = new DeflateHandler(new() { Dictionary = Dictionary, MaxDecodedResponseSize = limit }) { InnerHandler = new Canned(content) };
        using var invoker = new HttpMessageInvoker(handler);
        using var response = invoker.Send(new HttpRequestMessage(), CancellationToken.None);
        var actual = Read(response.Content, readSize, async: (flags & 8) != 0);

        string[] layers = [.. codings.Where(name => name != "identity").Select(name => name == "X-GZIP" ? "gzip" : name).Reverse().TakeWhile(name => name != "br")];
        var isDecoded = layers.Length is >= 1 and <= 3;
        var expected = !isDecoded || wire.Length == 0 ? wire : UndoAll(wire, layers, limit);
        Finding.Unless(isDecoded == (response.Content != content));
        Finding.Unless(expected is null ? actual is null : actual is not null && actual.SequenceEqual(expected));
    }

    /// <summary>A name that is repeated stands for no further layer if the first had a header and this one has none.</summary>
    private static byte[]? UndoAll(byte[]? bytes, string[] layers, int limit)
    {
        var firstHadHeader = false;
        for (var i = 0; i < layers.Length && bytes is not null; i++)
        {
            var isRepeated = i > 0 && layers[i] == layers[i - 1];
            firstHadHeader = isRepeated ? firstHadHeader : HasHeader(bytes);
            var isOnlyAName = isRepeated && firstHadHeader && !HasHeader(bytes);
            bytes = isOnlyAName ? bytes : Undo(bytes, layers[i], limit);
        }

        return bytes;
    }

    private static bool HasHeader(byte[] bytes) => bytes switch
    {
        [0x1f] or [0x1f, 0x8b, ..] => true,
        [var method] => (method & 0x8f) == 8,
        [var method, var flags, ..] => (method & 0x8f) == 8 && ((method * 256) + flags) % 31 == 0,
        _ => false,
    };

    private static byte[]? Undo(byte[] bytes, string coding, int limit)
    {
        InflaterOptions options = coding switch
        {
            "deflate" => new(),
            "deflate-dict" => new() { Format = DeflateFormat.Zlib, Dictionary = Dictionary },
            _ => new() { Format = DeflateFormat.Gzip },
        };
        return ReferenceDecoder.Decode(bytes, options with { MaxOutputLength = limit }) is { Error: null } decoded ? decoded.Bytes : null;
    }

    /// <summary>Null for a body that is refused. Any other exception is a finding.</summary>
    private static byte[]? Read(HttpContent content, int readSize, bool async)
    {
        var output = new MemoryStream();
        try
        {
            if (async)
            {
                content.ReadAsStreamAsync().GetAwaiter().GetResult().CopyToAsync(output, readSize).GetAwaiter().GetResult();
            }
            else
            {
                content.ReadAsStream().CopyTo(output, readSize);
            }

            return output.ToArray();
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private sealed class Canned(HttpContent content) : HttpMessageHandler
    {
        protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) => new() { Content = content };

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            Task.FromResult(Send(request, cancellationToken));
    }

    /// <summary>Every other way to read a subclass of MemoryStream ends up in this one.</summary>
    private sealed class Trickle(byte[] bytes, int pieceSize) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, pieceSize));
    }
}
