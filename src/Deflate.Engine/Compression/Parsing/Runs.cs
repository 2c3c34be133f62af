using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Covers a long repeat of a short period with longest matches, and with no search.</summary>
internal static class Runs
{
    /// <summary>A repeat of a longer period is left to the search, which may find a nearer copy of each part.</summary>
    public const int MaxPeriod = 512;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool MayStart(nint length, nint distance) => length == Alphabet.MaxMatch && distance <= MaxPeriod;

    /// <summary>If the chunk's last token starts a run, repeats it for as long as it holds, and moves the position on.</summary>
    /// <param name="input">The padded input.</param>
    /// <param name="position">Where the chunk's tokens end.</param>
    /// <param name="limit">No token starts at or after this position.</param>
    /// <param name="maxTokens">The chunk grows to no more than this.</param>
    /// <param name="chunk">Not empty.</param>
    /// <returns>The run's period, or 0 if there is no run.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Follow(PaddedInput input, ref int position, int limit, int maxTokens, ref Chunk chunk)
    {
        uint last = chunk.Tokens[chunk.Count - 1];
        if (!MayStart(Token.ByteLength(last), Token.Distance(last)))
        {
            return 0;
        }

        // The match may reach back over many periods. The nearest one has the fewest extra bits.
        int start = position - Alphabet.MaxMatch;
        ReadOnlySpan<byte> before = input.Bytes[(start - Token.Distance(last))..(position - 1)];
        int period = Token.Distance(last) - before.LastIndexOf(input.Bytes[start..position]);

        int room = Math.Min(maxTokens - chunk.Count, (limit - position + Alphabet.MaxMatch - 1) / Alphabet.MaxMatch);
        ReadOnlySpan<byte> ahead = input.Bytes.Slice(position, Math.Max(0, room) * Alphabet.MaxMatch);
        int repeats = ahead.CommonPrefixLength(input.Bytes[(position - period)..]) / Alphabet.MaxMatch;
        chunk.RemoveLast();
        chunk.Add(Token.Match(Alphabet.MaxMatch, period), 1 + repeats);
        position += repeats * Alphabet.MaxMatch;
        return period;
    }
}
