namespace Deflate.Engine.Training;

/// <summary>Puts the chosen pieces in order.</summary>
internal static class Layout
{
    /// <summary>The most valuable bytes go last, where distances are cheapest and a long message still reaches them.</summary>
    /// <returns>The bytes, and for each how far it is from the nearer end of its piece.</returns>
    public static (byte[] Dictionary, int[] Depths) Join(List<Piece> pieces, byte[] text, int maxLength)
    {
        var dictionary = new byte[Math.Min(pieces.Sum(piece => piece.Length), maxLength)];
        var depths = new int[dictionary.Length];
        int free = dictionary.Length;
        foreach (Piece piece in pieces.OrderByDescending(piece => piece.Value / piece.Length))
        {
            int length = Math.Min(piece.Length, free);
            free -= length;
            text.AsSpan(piece.Start, length).CopyTo(dictionary.AsSpan(free));
            for (int i = 0; i < length; i++)
            {
                depths[free + i] = Math.Min(i, length - 1 - i);
            }
        }

        return (dictionary, depths);
    }
}
