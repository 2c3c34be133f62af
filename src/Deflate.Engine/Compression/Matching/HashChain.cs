using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Links every position to the nearest earlier one whose first bytes hash alike.</summary>
/// <remarks>
/// Positions are linked ahead of the parser, in a loop with no branch. That is cheaper than linking inside each match,
/// and lets a search follow the chain of any position near the current one.
/// </remarks>
internal sealed unsafe class HashChain
{
    // Twice the window, so that links made ahead overwrite none in reach, and a cast to 16 bits is the index.
    private const int LinkCount = 1 << 16;

    // One head for each position that a match can reach.
    private const int MaxHeadBits = 15;

    private const ushort OutOfReach = Alphabet.MaxDistance + 1;

    // Heads keep 16 bits of a position. Ageing them this often keeps an old one from wrapping round into reach.
    private const int SweepInterval = 32000;

    // Unlinking this many positions takes as long as copying all the heads.
    private const int MaxRewind = 2500;

    private const int NoWayBack = -1;

    private readonly ushort[] _heads = GC.AllocateUninitializedArray<ushort>(1 << MaxHeadBits);
    private int _bits;
    private int _linked;
    private int _nextSweep;

    // The positions that were linked at the last restoring, for as long as the links can undo all that has changed since.
    private int _restored = NoWayBack;

    /// <summary>A ring, by position, of distances to the next place on the chain. One over 32,768 ends the chain.</summary>
    public ushort[] Links { get; } = GC.AllocateUninitializedArray<ushort>(LinkCount + RareGram.Overrun);

    public int Gram { get; private set; }

    /// <param name="gramLength">The bytes to hash.</param>
    /// <param name="streamEnd">Where the whole stream ends, or <see cref="int.MaxValue"/> if more may come.</param>
    public void Reset(int gramLength, int streamEnd)
    {
        Gram = gramLength;

        // Two to four heads for each byte of a short stream: clearing more would cost more than it finds.
        _bits = Math.Clamp(BitOperations.Log2((uint)streamEnd) + 2, 8, MaxHeadBits);
        _linked = 0;
        _restored = NoWayBack;
        Links.AsSpan(LinkCount).Clear();
        _nextSweep = SweepInterval;

        // From the second position on, a link to here is out of reach. Taken modulo the window, it leads to the first.
        _heads.AsSpan(0, 1 << _bits).Fill(unchecked((ushort)-Alphabet.MaxDistance));
    }

    /// <summary>The heads, then the links so far. The chain must have been reset for a stream of any length, and not have slid.</summary>
    public ushort[] Save() => [.. _heads, .. Links.AsSpan(0, _linked)];

    /// <param name="gramLength">As when it was saved.</param>
    /// <param name="saved">What <see cref="Save"/> gave.</param>
    /// <param name="hasLinks">Whether the saved links are still in place.</param>
    public void Restore(int gramLength, ReadOnlySpan<ushort> saved, bool hasLinks)
    {
        Gram = gramLength;
        _bits = MaxHeadBits;
        if (!hasLinks || _linked != _restored)
        {
            BulkCopy.Copy(MemoryMarshal.AsBytes(saved[.._heads.Length]), MemoryMarshal.AsBytes(_heads.AsSpan()));
        }

        if (!hasLinks)
        {
            BulkCopy.Copy(MemoryMarshal.AsBytes(saved[_heads.Length..]), MemoryMarshal.AsBytes(Links.AsSpan()));
            Links.AsSpan(LinkCount).Clear();
        }

        _linked = _restored = saved.Length - _heads.Length;
        _nextSweep = _linked > SweepInterval ? 2 * SweepInterval : SweepInterval;
    }

    /// <summary>Takes a short message out of the heads again, which spares the next <see cref="Restore"/> their copying.</summary>
    /// <param name="input">Unchanged since any of the message was linked.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Rewind(PaddedInput input)
    {
        if (_restored == NoWayBack || _linked - _restored > MaxRewind)
        {
            return;
        }

        ulong multiplier = GramHash.Multiplier(Gram);
        fixed (byte* pinnedData = input.Bytes)
        fixed (ushort* pinnedHeads = _heads, pinnedLinks = Links)
        {
            BytePointer data = Bounds.Of(pinnedData, input.Bytes);
            UShortPointer heads = Bounds.Of(pinnedHeads, _heads);
            UShortPointer links = Bounds.Of(pinnedLinks, LinkCount);
            for (nint position = _linked - 1, first = _restored; position >= first; position--)
            {
                heads[GramHash.Of(Unaligned.Load64(data + position), multiplier, 64 - MaxHeadBits)] = (ushort)(position - links[position]);
            }
        }

        _linked = _restored;
    }

    public void Slide(int length)
    {
        _linked -= length;
        _nextSweep -= length;
        _restored = NoWayBack;
    }

    /// <summary>Leaves the positions before that one out of every chain, unless they are already linked. True if any were left.</summary>
    public bool SkipTo(int position)
    {
        if (position <= _linked)
        {
            return false;
        }

        while (_nextSweep < position)
        {
            _linked = _nextSweep;
            Sweep();
        }

        _linked = position;
        _restored = NoWayBack;
        return true;
    }

    /// <summary>Links the positions before <paramref name="limit"/> that hold input.</summary>
    public void LinkTo(PaddedInput input, int limit)
    {
        // A search can look a little past the input, and must not find an earlier stream's links there.
        if (limit > input.End)
        {
            limit = input.End;
            int beforeWrap = Math.Min(PaddedInput.Padding, LinkCount - (ushort)limit);
            Links.AsSpan((ushort)limit, beforeWrap).Fill(OutOfReach);
            Links.AsSpan(0, PaddedInput.Padding - beforeWrap).Fill(OutOfReach);
        }

        fixed (byte* pinnedData = input.Bytes)
        fixed (ushort* pinnedHeads = _heads, pinnedLinks = Links)
        {
            BytePointer data = Bounds.Of(pinnedData, input.Bytes);
            UShortPointer heads = Bounds.Of(pinnedHeads, 1 << _bits);
            UShortPointer links = Bounds.Of(pinnedLinks, LinkCount);
            while (_linked < limit)
            {
                if (_linked == _nextSweep)
                {
                    Sweep();
                }

                int slot = _linked & (LinkCount - 1);
                int end = Math.Min(Math.Min(limit, _nextSweep), _linked + LinkCount - slot);
                if (Gram <= sizeof(ulong))
                {
                    Link(data, _linked, end, heads, links + slot - _linked, GramHash.Multiplier(Gram), 64 - _bits);
                }
                else
                {
                    LinkLong(data, _linked, end, heads, links + slot - _linked, Gram, 64 - _bits);
                }

                _linked = end;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Link(BytePointer data, nint position, nint end, UShortPointer heads, UShortPointer links, ulong multiplier, int shift)
    {
        // Stores set the pace, above all when they take turns between two tables. Eight links in one store halve the time.
        for (; Vector128.IsHardwareAccelerated && position + Vector128<ushort>.Count <= end; position += Vector128<ushort>.Count)
        {
            Vector128<ushort> earlier = Vector128.CreateScalarUnsafe(Exchange(data, position, heads, multiplier, shift))
                .WithElement(1, Exchange(data, position + 1, heads, multiplier, shift))
                .WithElement(2, Exchange(data, position + 2, heads, multiplier, shift))
                .WithElement(3, Exchange(data, position + 3, heads, multiplier, shift))
                .WithElement(4, Exchange(data, position + 4, heads, multiplier, shift))
                .WithElement(5, Exchange(data, position + 5, heads, multiplier, shift))
                .WithElement(6, Exchange(data, position + 6, heads, multiplier, shift))
                .WithElement(7, Exchange(data, position + 7, heads, multiplier, shift));
            (Vector128.Create((ushort)position) + Vector128<ushort>.Indices - earlier).Store(links + position);
        }

        for (; position < end; position++)
        {
            links[position] = (ushort)(position - Exchange(data, position, heads, multiplier, shift));
        }
    }

    /// <summary>The same for a gram of over a word. Its hash is a polynomial, which takes in one byte and drops one at each step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void LinkLong(BytePointer data, nint position, nint end, UShortPointer heads, UShortPointer links, nint gram, int shift)
    {
        ulong multiplier = GramHash.Multiplier(sizeof(ulong));
        ulong sum = 0;
        ulong firstWeight = 1;
        for (nint i = 0; i < gram; i++)
        {
            sum = (sum + data[position + i]) * multiplier;
            firstWeight *= multiplier;
        }

        for (; position < end; position++)
        {
            nuint hash = (nuint)(sum >> shift);
            links[position] = (ushort)(position - heads[hash]);
            heads[hash] = (ushort)position;
            sum = (sum + (data[position + gram] - (data[position] * firstWeight))) * multiplier;
        }
    }

    /// <summary>Makes a position the head of its chain, and returns the head before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ushort Exchange(BytePointer data, nint position, UShortPointer heads, ulong multiplier, int shift)
    {
        nuint hash = GramHash.Of(Unaligned.Load64(data + position), multiplier, shift);
        ushort earlier = heads[hash];
        heads[hash] = (ushort)position;
        return earlier;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep()
    {
        var now = Vector.Create((ushort)_linked);
        foreach (ref Vector<ushort> heads in MemoryMarshal.Cast<ushort, Vector<ushort>>(_heads.AsSpan(0, 1 << _bits)))
        {
            heads = now - Vector.Min(now - heads, Vector.Create(OutOfReach));
        }

        _nextSweep += SweepInterval;
        _restored = NoWayBack;
    }
}
