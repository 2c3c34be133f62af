using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>Looks at one earlier place for each position, and takes any match that it finds.</summary>
internal static unsafe class ProbeLoop<TEffort>
    where TEffort : struct, IProbeEffort
{
    // A match that a later one covers but for this many bytes gives way to it, and those bytes become literals.
    private const int MaxLeftOver = Alphabet.MinMatch - 1;

    /// <summary>Enters every position of some history.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Enter(BytePointer data, nint position, nint end, ProbeState* state)
    {
        for (; position < end; position++)
        {
            Enter(data, position, state);
        }
    }

    /// <summary>Adds tokens up to the limit or a little beyond, or until a run starts, and returns where they end.</summary>
    /// <remarks>
    /// The caller has room for a token for each byte, and starts after the first. A match can run into the padding, so
    /// one that passes the limit is not entered: after a flush it would lie ahead of the parser.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static nint Run(BytePointer data, nint position, ProbeState* state, IntPointer counts)
    {
        UIntPointer next = state->Tokens;
        nuint entry = Hash(state, data + position);
        nuint following = Hash(state, data + position + 1);
        nint offset = (Places(state)[entry] - position) | state->WindowMask;
        state->Behind = 0;
        while (position < state->Limit)
        {
            // The branch below is often mispredicted. The next look-up is begun before it, and is then ready.
            BytePointer current = data + position;
            Places(state)[entry] = (ushort)position;
            nint followingOffset = (Places(state)[following] + ~position) | state->WindowMask;
            if (Unaligned.Load32(current + offset) != Unaligned.Load32(current))
            {
                entry = following;
                following = Hash(state, current + 2);
                offset = followingOffset;
                next = Chunk.PutLiteral(next, counts, current[0]);
                if (Takes(ProbeSteps.GrowBackwards))
                {
                    state->Behind = position;
                }

                position++;
                continue;
            }

            nint length = MatchLength.Measure(current, current + offset, sizeof(uint));
            if (Takes(ProbeSteps.LastDistance))
            {
                TryRival(current, state->LastOffset, ref length, ref offset);
            }

            // Each turn makes the match longer. Few matches get a third.
            bool mayImprove = Takes(ProbeSteps.EndProbe);
            while (mayImprove)
            {
                mayImprove = TryRival(current, RivalAtEnd(current, position, length, offset, state), ref length, ref offset);
            }

            if (Takes(ProbeSteps.LastDistance))
            {
                state->LastOffset = offset;
            }

            nint matchOffset = offset;
            nint end = position + length;
            if (end < state->Limit)
            {
                entry = Hash(state, current + length);
                Places(state)[following] = (ushort)(position + 1);
                offset = (Places(state)[entry] - end) | state->WindowMask;
                following = Hash(state, current + length + 1);
                EnterMatch(data, position, length, state);
            }

            position = end;
            if (Takes(ProbeSteps.GrowBackwards))
            {
                if (Agrees(data, state->Behind, matchOffset))
                {
                    length += TakeOver(data, end - length, matchOffset, Alphabet.MaxMatch - length, state, ref next, counts);
                }

                state->Behind = position - length + MaxLeftOver;
            }

            next = Chunk.PutMatch(next, counts, (int)length, (uint)~matchOffset);
            if (Runs.MayStart(length, -matchOffset))
            {
                break;
            }
        }

        state->Tokens = next;
        return position;
    }

    /// <summary>The last place of the gram that holds the byte which ended a match. A longer match must hold that gram too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint RivalAtEnd(BytePointer current, nint position, nint length, nint offset, ProbeState* state)
    {
        nint last = length + 1 - TEffort.GramLength;
        nint rival = (Places(state)[Hash(state, current + last)] - position - last) | state->WindowMask;
        return Branchless.Choose(Branchless.IsNegative(position + rival), offset, rival);
    }

    /// <summary>Takes the match at another offset if that is longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryRival(BytePointer current, nint rival, ref nint length, ref nint offset)
    {
        // A branch is a fifth faster than arithmetic here: most rivals lose, and the next look-up need not wait for them.
        if (MatchLength.AgreesAtBothEnds(current, current + rival, 0, length))
        {
            nint rivalLength = MatchLength.Measure(current, current + rival, Alphabet.MinMatch);
            if (rivalLength > length)
            {
                length = rivalLength;
                offset = rival;
                return true;
            }
        }

        return false;
    }

    /// <summary>Enters a few positions of a match, mostly near its ends, where later ones start. All would save 1%, but take a loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void EnterMatch(BytePointer data, nint start, nint length, ProbeState* state)
    {
        nint end = start + length;
        Enter(data, start + 2, state);
        if (Takes(ProbeSteps.DenseEnds))
        {
            Enter(data, start + 3, state);
        }

        if (Takes(ProbeSteps.Middle))
        {
            Enter(data, start + ((3 * length) >> 3), state);
            Enter(data, start + ((5 * length) >> 3), state);
        }

        if (Takes(ProbeSteps.DenseEnds))
        {
            Enter(data, end - 4, state);
            Enter(data, end - 3, state);
        }

        Enter(data, end - 2, state);
        Enter(data, end - 1, state);
    }

    /// <summary>Whether four bytes repeat those at that offset. Checking this first keeps most matches away from <see cref="TakeOver"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Agrees(BytePointer data, nint position, nint offset) =>
        position + offset >= 0 && Unaligned.Load32(data + position) == Unaligned.Load32(data + (position + offset));

    /// <summary>Takes back the tokens that a match can cover too, and returns by how many bytes it then starts earlier.</summary>
    /// <remarks>One probe often takes a short match, and only at its end finds the place that agreed all along.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint TakeOver(BytePointer data, nint start, nint offset, nint most, ProbeState* state, ref UIntPointer next, IntPointer counts)
    {
        BytePointer current = data + start;
        nint equal = MatchLength.MeasureBackwards(current, current + offset, start + offset, most);
        nint covered = 0;
        while (next > state->Tokens)
        {
            nint length = Token.ByteLength(next[-1]);
            if (covered + Branchless.Max(1, length - MaxLeftOver) > equal)
            {
                break;
            }

            next = Chunk.TakeBack(next, counts);
            covered += length;
        }

        nint grown = Branchless.Min(covered, equal);
        next = Chunk.PutFewLiterals(next, counts, current - covered, covered - grown);
        return grown;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Takes(ProbeSteps step) => (TEffort.Steps & step) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Enter(BytePointer data, nint position, ProbeState* state) => Places(state)[Hash(state, data + position)] = (ushort)position;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static UShortPointer Places(ProbeState* state) => Bounds.Of(state->Places, 1 << TEffort.Bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint Hash(ProbeState* state, BytePointer gram) => GramHash.Of(Unaligned.Load64(gram), state->Multiplier, 64 - TEffort.Bits);
}
