using System.Buffers;
using System.Diagnostics;
using Deflate.Engine;
using Deflate.Middleware.Encoders;
using Deflate.Shared;

namespace Deflate.Middleware.Negotiation;

/// <summary>gzip, deflate or deflate-dict, straight from the engine.</summary>
internal sealed class EngineCoding : ResponseCoding
{
    /// <summary>How many hex digits of its SHA-256 name a dictionary in an <see cref="ResponseCoding.Id"/>.</summary>
    public const int DictionaryDigits = 8;

    private readonly DeflaterOptions[] _optionsByLevel;

    public EngineCoding(PresetDictionary dictionary)
        : base(CodingNames.DeflateDict, $"{CodingNames.DeflateDict}-{Convert.ToHexStringLower(dictionary.Sha256.Span)[..DictionaryDigits]}") =>
        _optionsByLevel = dictionary.OptionsByLevel;

    private EngineCoding(string name, DeflateFormat format)
        : base(name, name) => _optionsByLevel = Levels.OptionsFor(format);

    public static EngineCoding Gzip { get; } = new(CodingNames.Gzip, DeflateFormat.Gzip);

    /// <summary>What HTTP calls deflate is the zlib container.</summary>
    public static EngineCoding Deflate { get; } = new(CodingNames.Deflate, DeflateFormat.Zlib);

    public override bool SupportsFlush => true;

    public override bool TakesLevel => true;

    public DeflaterOptions OptionsFor(int level) => _optionsByLevel[level];

    public override ulong Compress(ReadOnlySpan<byte> body, IBufferWriter<byte> destination, int level)
    {
        var options = OptionsFor(level);
        var room = destination.GetSpan(DeflateCodec.GetMaxCompressedLength(body.Length, options));
        if (!DeflateCodec.TryCompress(body, room, out var written, options))
        {
            throw new UnreachableException("The output exceeded the engine's own bound.");
        }

        destination.Advance(written);
        return EngineEncoder.FingerprintOf(room[..written], options);
    }

    public override IResponseEncoder CreateEncoder(IBufferWriter<byte> destination, int level) => new EngineEncoder(destination, OptionsFor(level));
}
