using System.IO.Hashing;

namespace Deflate.Engine.Checksums;

/// <summary>The checksum and length that a format keeps of the uncompressed bytes.</summary>
internal sealed class RunningChecksum
{
    private readonly Crc32 _crc = new();
    private DeflateFormat _format;
    private uint _adler;

    public uint Value => _format == DeflateFormat.Gzip ? _crc.GetCurrentHashAsUInt32() : _adler;

    public long Length { get; private set; }

    public void Reset(DeflateFormat format)
    {
        _format = format;
        _adler = Adler32.Initial;
        _crc.Reset();
        Length = 0;
    }

    public void Append(ReadOnlySpan<byte> data)
    {
        Length += data.Length;
        if (_format == DeflateFormat.Zlib)
        {
            _adler = Adler32.Update(_adler, data);
        }
        else if (_format == DeflateFormat.Gzip)
        {
            WideCrc32.Append(_crc, data);
        }
    }
}
