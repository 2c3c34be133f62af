using System.Buffers.Binary;

namespace Deflate.Engine.Tests.Reference;

/// <summary>The oracle for the engine's decoder: RFC 1950 and RFC 1952 in safe code, sharing none of the engine's.</summary>
internal sealed class ReferenceDecoder
{
    private readonly BitReader input;
    private readonly ReferenceBlockDecoder blocks;
    private readonly InflaterOptions options;

    public ReferenceDecoder(byte[] compressed, InflaterOptions options)
    {
        this.options = options;
        input = new BitReader(compressed);
        blocks = new ReferenceBlockDecoder(input, options.MaxOutputLength ?? long.MaxValue);
    }

    public bool SawExtraDistanceCodes => blocks.SawExtraDistanceCodes;

    private static ReadOnlySpan<byte> GzipMagic => [0x1F, 0x8B];

    public static Decoded Decode(byte[] compressed, InflaterOptions options) => new ReferenceDecoder(compressed, options).Decode();

    public Decoded Decode()
    {
        try
        {
            switch (options.Format ?? Detect(input.Rest))
            {
                case DeflateFormat.Raw:
                    blocks.ReadStream(options.Dictionary);
                    break;
                case DeflateFormat.Zlib:
                    ReadZlib();
                    break;
                default:
                    ReadGzipMembers();
                    break;
            }

            while (!options.AllowTrailingData && !input.Rest.IsEmpty)
            {
                input.Require(input.Bits(8) is 0 or '\r' or '\n', DeflateError.TrailingData);
            }

            return new([.. blocks.Output], null, input.Position);
        }
        catch (DeflateException fault)
        {
            return new([.. blocks.Output], fault.Error, fault.Offset);
        }
    }

    private static DeflateFormat Detect(ReadOnlySpan<byte> start) =>
        start.StartsWith(GzipMagic) ? DeflateFormat.Gzip
        : start is [var method, var flags, ..] && IsZlibHeader(method, flags) ? DeflateFormat.Zlib
        : DeflateFormat.Raw;

    private static bool IsZlibHeader(int method, int flags) => method % 16 == 8 && method / 16 <= 7 && ((method * 256) + flags) % 31 == 0;

    private void ReadZlib()
    {
        var (method, flags) = (input.Bits(8), input.Bits(8));
        input.Require(IsZlibHeader(method, flags), DeflateError.InvalidHeader);
        var data = blocks.ReadStream((flags & 0x20) != 0 ? FindDictionary(ReadBigEndian()) : default);
        input.Require(ReadBigEndian() == ReferenceChecksums.Adler32(data), DeflateError.ChecksumMismatch);
    }

    private ReadOnlyMemory<byte> FindDictionary(uint id)
    {
        var known = options.Dictionary.IsEmpty ? options.Dictionaries : options.Dictionaries.Prepend(options.Dictionary);
        var matching = known.Where(dictionary => ReferenceChecksums.Adler32(dictionary.Span) == id).ToList();
        input.Require(matching.Count > 0, DeflateError.UnknownDictionary);
        return matching[0];
    }

    private uint ReadBigEndian() => BinaryPrimitives.ReverseEndianness((uint)input.Bits(32));

    private void ReadGzipMembers()
    {
        do
        {
            ReadGzipHeader();
            var data = blocks.ReadStream(default);
            input.Require((uint)input.Bits(32) == ReferenceChecksums.Crc32(data), DeflateError.ChecksumMismatch);
            input.Require(input.Bits(32) == data.Length, DeflateError.LengthMismatch);
        }
        while (SkipToNextMember());
    }

    private bool SkipToNextMember()
    {
        var next = input.Rest.TrimStart((byte)0);
        var found = next.StartsWith(GzipMagic);
        Skip(found ? input.Rest.Length - next.Length : 0);
        return found;
    }

    private void ReadGzipHeader()
    {
        var start = input.Position;
        input.Require(input.Bits(8) == 0x1F && input.Bits(8) == 0x8B && input.Bits(8) == 8, DeflateError.InvalidHeader);
        var flags = input.Bits(8);
        input.Require(flags < 0x20, DeflateError.InvalidHeader);
        Skip(6);
        Skip((flags & 4) != 0 ? input.Bits(16) : 0);
        foreach (var textFlag in new[] { 8, 16 })
        {
            while ((flags & textFlag) != 0 && input.Bits(8) != 0)
            {
            }
        }

        var crc = ReferenceChecksums.Crc32(input.Since(start));
        input.Require((flags & 2) == 0 || input.Bits(16) == (crc & 0xFFFF), DeflateError.InvalidHeader);
    }

    private void Skip(int bytes)
    {
        for (var i = 0; i < bytes; i++)
        {
            input.Bits(8);
        }
    }
}
