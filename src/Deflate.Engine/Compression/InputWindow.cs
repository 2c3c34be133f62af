using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression;

/// <summary>The 32 KiB of history, the input still to parse, and zeros behind it.</summary>
/// <remarks>
/// All input is copied here, which costs about 3% at level 1. In return the parsers never touch a caller's memory,
/// need no slow path near the end, and write the same bytes however the input was split.
/// </remarks>
internal sealed class InputWindow
{
    /// <summary>Input held back until more comes, so that no match is cut short by the end of the buffer.</summary>
    public const int Lookahead = 1024;

    /// <summary>The window slides by a multiple of this, so that positions kept in 16 bits stay true.</summary>
    public const int SlideUnit = 1 << 16;

    private readonly int _slideLength;

    public InputWindow(int slideUnits)
    {
        _slideLength = slideUnits * SlideUnit;
        Buffer = GC.AllocateUninitializedArray<byte>(Capacity + PaddedInput.Padding);
    }

    public byte[] Buffer { get; }

    public int End { get; private set; }

    public bool HasSlid { get; private set; }

    public bool IsFull => End == Capacity;

    /// <summary>How far a full window is parsed before it slides.</summary>
    public int ParseLimit => Alphabet.MaxDistance + _slideLength;

    public int SlideLength => _slideLength;

    private int Capacity => ParseLimit + Lookahead;

    /// <summary>Empties the window, but for so many bytes at its start.</summary>
    public void Reset(int keep = 0) => (End, HasSlid) = (keep, false);

    /// <summary>Takes as much as fits, and returns the copy.</summary>
    public ReadOnlySpan<byte> Append(ReadOnlySpan<byte> source)
    {
        Span<byte> copy = Buffer.AsSpan(End, Math.Min(source.Length, Capacity - End));
        BulkCopy.Copy(source[..copy.Length], copy);
        End += copy.Length;
        return copy;
    }

    /// <summary>Hides what an earlier stream left behind the input, which would otherwise steer the parse.</summary>
    public PaddedInput Pad()
    {
        Buffer.AsSpan(End, PaddedInput.Padding).Clear();
        return new PaddedInput(Buffer.AsSpan(0, End + PaddedInput.Padding));
    }

    public void Slide()
    {
        Buffer.AsSpan(_slideLength..End).CopyTo(Buffer);
        End -= _slideLength;
        HasSlid = true;
    }
}
