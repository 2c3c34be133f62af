using System.Buffers.Binary;
using System.IO.Hashing;
using Deflate.Engine.Format;
using Deflate.Engine.Inspection;

namespace Deflate.Engine.Decompression;

/// <summary>Reads a gzip member's header (RFC 1952, section 2.3). It can stop at any byte.</summary>
internal sealed class GzipHeaderReader
{
    private static readonly GzipMetadata NoMetadata = new();

    private readonly byte[] _fixedPart = new byte[GzipHeader.Length];
    private readonly Crc32 _crc = new();
    private HeaderText _name;
    private HeaderText _comment;
    private int _filled;

    // The flags of the optional fields that are still to come.
    private int _fields;

    // -1 until XLEN is read.
    private int _extraLeft;

    private DateTimeOffset? ModifiedTime =>
        BinaryPrimitives.ReadUInt32LittleEndian(_fixedPart.AsSpan(4)) is not 0 and var seconds ? DateTimeOffset.FromUnixTimeSeconds(seconds) : null;

    private string? Name => (_fixedPart[3] & GzipHeader.NameFlag) != 0 ? _name.ToString() : null;

    private string? Comment => (_fixedPart[3] & GzipHeader.CommentFlag) != 0 ? _comment.ToString() : null;

    public void Reset()
    {
        _name.Clear();
        _comment.Clear();
        _filled = 0;
        _extraLeft = -1;
    }

    /// <summary>True at the header's end; false if the input ran out.</summary>
    public bool TryRead(ref BitReader input, StreamRecorder? recorder) =>
        (_filled == GzipHeader.Length || TryReadFixedPart(ref input, recorder))
        && (!Expects(GzipHeader.ExtraFlag) || TrySkipExtra(ref input, recorder))
        && (!Expects(GzipHeader.NameFlag) || TryReadText(GzipHeader.NameFlag, ref _name, ref input, recorder))
        && (!Expects(GzipHeader.CommentFlag) || TryReadText(GzipHeader.CommentFlag, ref _comment, ref input, recorder))
        && (!Expects(GzipHeader.HeaderCrcFlag) || TryCheckCrc(ref input, recorder));

    /// <summary>The fields of the header that has just been read.</summary>
    public GzipMetadata ToMetadata() => (Name, Comment, ModifiedTime) switch
    {
        (null, null, null) => NoMetadata,
        var (name, comment, time) => new GzipMetadata { FileName = name, Comment = comment, ModifiedTime = time },
    };

    private bool Expects(int field) => (_fields & field) != 0;

    private bool TryReadFixedPart(ref BitReader input, StreamRecorder? recorder)
    {
        for (; _filled < GzipHeader.Length; _filled++)
        {
            if (!input.Has(8))
            {
                return false;
            }

            byte value = (byte)input.Bits;
            string? problem = _filled switch
            {
                0 or 1 when value != (_filled == 0 ? GzipHeader.Id1 : GzipHeader.Id2) => "it does not start with the bytes 1F 8B",
                2 when value != GzipHeader.DeflateMethod => "its compression method is not 8 (DEFLATE)",
                3 when (value & GzipHeader.ReservedFlags) != 0 => "it sets a reserved flag",
                _ => null,
            };
            _fixedPart[_filled] = problem is null ? value : throw Faults.Header(input.Offset, DeflateFormat.Gzip, problem);
            input.Skip(8);
        }

        _fields = _fixedPart[3];
        _crc.Reset();
        AddToCrc(_fixedPart);
        recorder?.SetGzipFields(_fixedPart, ModifiedTime);
        return true;
    }

    private bool TrySkipExtra(ref BitReader input, StreamRecorder? recorder)
    {
        Span<byte> piece = stackalloc byte[256];
        if (_extraLeft < 0)
        {
            if (!input.Has(16))
            {
                return false;
            }

            input.ReadBytes(piece[..2]);
            AddToCrc(piece[..2]);
            _extraLeft = BinaryPrimitives.ReadUInt16LittleEndian(piece);
            recorder?.Container.ExtraLength = _extraLeft;
        }

        while (_extraLeft > 0)
        {
            int read = input.ReadBytes(piece[..Math.Min(piece.Length, _extraLeft)]);
            if (read == 0)
            {
                return false;
            }

            AddToCrc(piece[..read]);
            recorder?.AddExtra(piece[..read]);
            _extraLeft -= read;
        }

        _fields &= ~GzipHeader.ExtraFlag;
        return true;
    }

    private bool TryReadText(int field, ref HeaderText text, ref BitReader input, StreamRecorder? recorder)
    {
        while (input.Has(8))
        {
            byte value = (byte)input.Read(8);
            AddToCrc(new ReadOnlySpan<byte>(in value));
            if (value == 0)
            {
                _fields &= ~field;
                recorder?.Container.FileName = Name;
                recorder?.Container.Comment = Expects(GzipHeader.CommentFlag) ? null : Comment;
                return true;
            }

            text.Add(value);
        }

        return false;
    }

    private bool TryCheckCrc(ref BitReader input, StreamRecorder? recorder)
    {
        if (!input.Has(16))
        {
            return false;
        }

        long offset = input.Offset;
        int stored = (int)input.Read(16);
        recorder?.Container.HeaderCrc = stored;
        return stored == (ushort)_crc.GetCurrentHashAsUInt32()
            ? true
            : throw Faults.Header(offset, DeflateFormat.Gzip, "it does not match its own CRC");
    }

    private void AddToCrc(ReadOnlySpan<byte> bytes)
    {
        if (Expects(GzipHeader.HeaderCrcFlag))
        {
            _crc.Append(bytes);
        }
    }
}
