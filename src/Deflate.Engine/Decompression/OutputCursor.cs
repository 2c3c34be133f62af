namespace Deflate.Engine.Decompression;

/// <summary>A linear buffer that holds the history and takes one call's decoded bytes.</summary>
internal ref struct OutputCursor(Span<byte> buffer, int position)
{
    public readonly Span<byte> Buffer = buffer;

    /// <summary>The first byte that a match may copy. What lies before belongs to another stream.</summary>
    public int HistoryStart;

    /// <summary>Where this call's bytes begin.</summary>
    public int Start = position;

    /// <summary>Where the next byte goes.</summary>
    public int Position = position;

    /// <summary>Nothing is written from here on.</summary>
    public int End;

    /// <summary>The most bytes that this call may decode.</summary>
    public long Allowance;

    public readonly int Written => Position - Start;

    public readonly int Free => End - Position;

    /// <summary>Adds history that is not output.</summary>
    public void Preset(ReadOnlySpan<byte> dictionary)
    {
        dictionary.CopyTo(Buffer[Position..]);
        Position += dictionary.Length;
        Start = Position;
    }
}
