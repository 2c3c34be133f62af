using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Deflate.Engine.Training;

/// <summary>Keeps strings that few samples have out of a finished dictionary.</summary>
/// <remarks>
/// No piece holds such a string, but two pieces side by side can spell one, even of a sample that the trainer did not
/// learn from. So the whole dictionary is checked against all of every sample.
/// </remarks>
internal static class RareStrings
{
    /// <summary>The length of the strings that the rule is about.</summary>
    public const int Length = 16;

    // Each round reads all the samples. Text needs two, and binary data a few more.
    private const int MaxRounds = 16;

    // 128 KiB, which stays in the cache and lets at most 3% of the other strings through to the table.
    private const int FilterBits = 20;

    /// <summary>Takes what <see cref="Layout.Join"/> gave, and changes both arrays.</summary>
    public static byte[] Remove(byte[] dictionary, int[] depths, IReadOnlyList<ReadOnlyMemory<byte>> samples, int minSamples, CancellationToken cancellationToken)
    {
        byte[]? fillers = null;
        HashSet<(ulong, ulong)> cleared = [];
        for (int round = 0; ; round++)
        {
            List<int> rare = Find(dictionary, cleared, samples, minSamples, cancellationToken);
            if (rare.Count == 0)
            {
                return dictionary;
            }

            if (round == MaxRounds)
            {
                return LongestWithout(rare, dictionary);
            }

            // One unusual byte breaks all the strings that overlap it. At the edge of a piece it costs one byte, where
            // inside it would cut every match in two.
            fillers ??= RarestFirst(samples, cancellationToken);
            int changed = -1;
            foreach (int start in rare)
            {
                if (start > changed)
                {
                    changed = Enumerable.Range(start, Length).MinBy(position => depths[position]);
                    (dictionary[changed], depths[changed]) = (fillers[round], int.MaxValue);
                }
            }
        }
    }

    /// <summary>Where the dictionary's rare strings start. Strings in <paramref name="cleared"/> are known not to be.</summary>
    private static List<int> Find(
        byte[] dictionary, HashSet<(ulong, ulong)> cleared, IReadOnlyList<ReadOnlyMemory<byte>> samples, int minSamples, CancellationToken cancellationToken)
    {
        Dictionary<(ulong, ulong), Tally> tallies = [];
        for (int start = 0; start + Length <= dictionary.Length; start++)
        {
            (ulong, ulong) key = Key(dictionary, start);
            if (!cleared.Contains(key))
            {
                tallies.TryAdd(key, new Tally());
            }
        }

        // Most strings soon prove common. Setting those aside, at ever longer intervals, leaves little to look up.
        var filter = new ulong[1 << (FilterBits - 6)];
        long read = 0, nextPruning = 0;
        for (int sample = 0; sample < samples.Count && tallies.Count > 0; sample++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (read >= nextPruning)
            {
                nextPruning = (2 * read) + (1 << 20);
                Array.Clear(filter);
                foreach (((ulong, ulong) key, Tally tally) in tallies)
                {
                    if (tally.Samples >= minSamples)
                    {
                        cleared.Add(key);
                        tallies.Remove(key);
                    }
                    else
                    {
                        filter[Slot(key) >> 6] |= 1UL << Slot(key);
                    }
                }
            }

            Count(samples[sample].Span, sample, filter, tallies);
            read += samples[sample].Length;
        }

        cleared.UnionWith(tallies.Where(pair => pair.Value.Samples == 0 || pair.Value.Samples >= minSamples).Select(pair => pair.Key));
        return [.. Enumerable.Range(0, Math.Max(0, dictionary.Length - Length + 1)).Where(start => !cleared.Contains(Key(dictionary, start)))];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(ReadOnlySpan<byte> bytes, int sample, ulong[] filter, Dictionary<(ulong, ulong), Tally> tallies)
    {
        for (int start = 0; start <= bytes.Length - Length; start++)
        {
            (ulong, ulong) key = Key(bytes, start);
            int slot = Slot(key);
            if ((filter[slot >> 6] & (1UL << slot)) != 0 && tallies.TryGetValue(key, out Tally? tally) && tally.LastSample != sample)
            {
                tally.LastSample = sample;
                tally.Samples++;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (ulong, ulong) Key(ReadOnlySpan<byte> bytes, int start)
    {
        ReadOnlySpan<byte> key = bytes.Slice(start, Length);
        return (BinaryPrimitives.ReadUInt64LittleEndian(key), BinaryPrimitives.ReadUInt64LittleEndian(key[sizeof(ulong)..]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Slot((ulong Low, ulong High) key) => (int)(((key.Low * 0x9E3779B97F4A7C15) + (key.High * 0xC2B2AE3D27D4EB4F)) >> (64 - FilterBits));

    private static byte[] RarestFirst(IReadOnlyList<ReadOnlyMemory<byte>> samples, CancellationToken cancellationToken)
    {
        var counts = new long[256];
        foreach (ReadOnlyMemory<byte> sample in samples)
        {
            cancellationToken.ThrowIfCancellationRequested();
            foreach (byte value in sample.Span)
            {
                counts[value]++;
            }
        }

        return [.. Enumerable.Range(0, counts.Length).OrderBy(value => counts[value]).Select(value => (byte)value)];
    }

    /// <summary>The last resort, which makes no new string.</summary>
    private static byte[] LongestWithout(List<int> rare, byte[] dictionary)
    {
        IEnumerable<int> starts = rare.Select(start => start + 1).Prepend(0);
        IEnumerable<int> ends = rare.Select(start => start + Length - 1).Append(dictionary.Length);
        (int from, int to) = starts.Zip(ends).MaxBy(stretch => stretch.Second - stretch.First);
        return dictionary[from..to];
    }

    private sealed class Tally
    {
        public int Samples { get; set; }

        public int LastSample { get; set; } = -1;
    }
}
