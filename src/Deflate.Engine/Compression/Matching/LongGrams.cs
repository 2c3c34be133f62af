using System.Numerics;
using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Matching;

/// <summary>A second chain for input that crowds the first, with a gram as long as that input needs.</summary>
/// <remarks>
/// In a list of flags, five bytes say almost nothing. Each gram then has thousands of places in the window, and a search
/// of any affordable depth sees only the last few rows. A longer gram has few places, and they span the whole window.
/// </remarks>
internal sealed class LongGrams
{
    // What a gram says is measured as the mean binary logarithm of its links, in sixteenths of a bit.
    private const int Bit = 16;

    // Grams that say this much have about ten places in the window. With longer ones, many positions would have none.
    private const int WantedBits = 10 * Bit;

    // A new gram links the whole window again, so it must be clearly better.
    private const int ToleranceBits = 3 * Bit / 2;

    // A chain is crowded if each byte of its grams says less than this. A list of the ten digits is just under it.
    private const int CrowdedByteBits = 17 * Bit / 8;

    // So are four letters with no commas, but their literals are cheaper than any chance match. So few values get a lower limit.
    private const int FewValues = 6;
    private const int FewValuesByteBits = 3 * Bit / 2;

    // Text of more byte values has rare grams among the common ones, and the search finds those.
    private const int MaxValues = 28;

    private const int MinGram = 8;
    private const int MaxGram = 128;

    // A shorter stretch says too little, and is taken to be like the one before.
    private const int MinStretch = 512;
    private const int Samples = 64;

    // Few streams need it, and it is 192 KiB.
    private HashChain? _chain;
    private int _nextGram;

    public bool IsInUse => Gram > 0;

    /// <summary>The bytes that the chain hashes, or 0 while it is not in use.</summary>
    public int Gram { get; private set; }

    public ushort[]? Links => _chain?.Links;

    public void Stop() => Gram = 0;

    public void Slide(int length)
    {
        if (IsInUse)
        {
            _chain!.Slide(length);
        }
    }

    /// <summary>As <see cref="HashChain.SkipTo"/>.</summary>
    public void SkipTo(int position)
    {
        if (IsInUse)
        {
            _chain!.SkipTo(position);
        }
    }

    /// <summary>Links a stretch of input, if it crowds the first chain.</summary>
    /// <param name="input">The padded input.</param>
    /// <param name="first">The first chain, linked up to the end of the stretch.</param>
    /// <param name="start">Where the stretch starts.</param>
    /// <param name="stop">Where it ends.</param>
    /// <param name="linkLimit">As for <see cref="HashChain.LinkTo"/>.</param>
    public void Follow(PaddedInput input, HashChain first, int start, int stop, int linkLimit)
    {
        bool isTelling = stop - start >= MinStretch;
        int gram = isTelling ? ChooseGram(input, first, start, stop) : Gram;
        if (gram == 0)
        {
            Stop();
            return;
        }

        _chain ??= new HashChain();
        if (gram != Gram)
        {
            Gram = gram;
            _chain.Reset(gram, int.MaxValue);
        }

        _chain.SkipTo(start - Alphabet.MaxDistance);
        _chain.LinkTo(input, linkLimit);
        if (isTelling)
        {
            int bits = GramBits(_chain, start, stop);
            _nextGram = Math.Abs(bits - WantedBits) > ToleranceBits ? Scale(Gram, bits) : Gram;
        }
    }

    /// <summary>0 if the first chain is good enough.</summary>
    private int ChooseGram(PaddedInput input, HashChain first, int start, int stop)
    {
        // A chain in use is given up only on clear evidence, since taking it up again links the whole window.
        int bits = GramBits(first, start, stop);
        int byteBits = (IsInUse ? bits - Bit : bits) / first.Gram;
        if (byteBits >= CrowdedByteBits)
        {
            return 0;
        }

        int values = CountValues(input.Bytes[start..stop]);
        if (values > MaxValues || (values <= FewValues && byteBits >= FewValuesByteBits))
        {
            return 0;
        }

        return IsInUse ? _nextGram : Scale(first.Gram, bits);
    }

    private static int Scale(int gram, int bits) => Math.Clamp(gram * WantedBits / Math.Max(bits, 1), MinGram, MaxGram);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int GramBits(HashChain chain, int start, int stop)
    {
        // An odd stride meets both the values of a list and its commas.
        int stride = (((stop - start) / Samples) - 1) | 1;
        ushort[] links = chain.Links;
        int sum = 0;
        for (int i = 0; i < Samples; i++)
        {
            sum += BitOperations.Log2(links[(ushort)(start + (i * stride))]);
        }

        return Bit * sum / Samples;
    }

    /// <summary>Stops counting beyond <see cref="MaxValues"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountValues(ReadOnlySpan<byte> bytes)
    {
        // Marking a piece and then counting the marks is several times as fast as asking of each byte whether it is new.
        const int Piece = 256;
        Span<byte> isSeen = stackalloc byte[256];
        int values = 0;
        for (int start = 0; start < bytes.Length && values <= MaxValues; start += Piece)
        {
            foreach (byte value in bytes.Slice(start, Math.Min(Piece, bytes.Length - start)))
            {
                isSeen[value] = 1;
            }

            values = isSeen.Count((byte)1);
        }

        return values;
    }
}
