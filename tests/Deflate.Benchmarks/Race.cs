using System.Diagnostics;
using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks;

/// <summary>Runs codecs in turn over the same files, round after round, so that the machine's moods hit all alike.</summary>
internal static class Race
{
    private const int MinRounds = 3;

    /// <summary>Times compressors for about that many seconds. Absent codecs are left out.</summary>
    public static Result[] Compress(Corpus corpus, double seconds, params Codec?[] codecs) => Run(corpus, corpus.Files, seconds, codecs);

    /// <summary>Times decoders on streams that decode to the corpus's files.</summary>
    public static Result[] Decompress(Corpus corpus, byte[][] streams, double seconds, params Codec?[] codecs) => Run(corpus, streams, seconds, codecs);

    public static byte[] Apply(Codec compressor, byte[] file)
    {
        byte[] output = new byte[RoomFor(file.Length)];
        return output[..compressor.Run(file, output)];
    }

    private static int RoomFor(int length) => length + (length / 4) + 1024;

    private static Result[] Run(Corpus corpus, byte[][] inputs, double seconds, Codec?[] codecs)
    {
        byte[] output = new byte[RoomFor(corpus.Files.Max(file => file.Length))];
        Lane[] lanes = [.. codecs.OfType<Codec>().Select(codec => new Lane(codec, corpus, inputs, output))];

        // A fifth of the time lets tiered compilation settle. The order changes, so that no codec always follows the same one.
        var order = new Random(1);
        Lane[] shuffled = [.. lanes];
        foreach (bool isTimed in (bool[])[false, true])
        {
            var clock = Stopwatch.StartNew();
            for (int round = 0; clock.Elapsed.TotalSeconds < seconds * (isTimed ? 0.8 : 0.2) || (isTimed && round < MinRounds); round++)
            {
                order.Shuffle(shuffled);
                Array.ForEach(shuffled, lane => lane.RunRound(isTimed));
            }
        }

        return [.. lanes.Select(lane => lane.Result)];
    }

    /// <summary>One codec's rounds. Every output of every round is checked, outside the timed part.</summary>
    private sealed class Lane(Codec codec, Corpus corpus, byte[][] inputs, byte[] output)
    {
        private readonly List<double> _seconds = [];
        private readonly byte[]?[] _verified = new byte[inputs.Length][];

        public Result Result => new(
            codec.Name,
            _seconds.Order().ElementAt(_seconds.Count / 2),
            corpus.Length,
            (codec.Undo is null ? inputs : _verified).Sum(stream => (long)stream!.Length));

        public void RunRound(bool isTimed)
        {
            long ticks = 0;
            for (int i = 0; i < inputs.Length; i++)
            {
                long start = Stopwatch.GetTimestamp();
                int length = codec.Run(inputs[i], output);
                ticks += Stopwatch.GetTimestamp() - start;
                Verify(i, length);
            }

            if (isTimed)
            {
                _seconds.Add((double)ticks / Stopwatch.Frequency);
            }
        }

        private void Verify(int index, int length)
        {
            if (length >= 0 && _verified[index] is { } known && output.AsSpan(0, length).SequenceEqual(known))
            {
                return;
            }

            if (length < 0 || !Decode(length).SequenceEqual(corpus.Files[index]))
            {
                throw new InvalidDataException($"{codec.Name} gave wrong output for file {index + 1} of {corpus.Name}.");
            }

            _verified[index] = codec.Undo is null ? corpus.Files[index] : output[..length];
        }

        private ReadOnlySpan<byte> Decode(int length)
        {
            if (codec.Undo is null)
            {
                return output.AsSpan(0, length);
            }

            using Stream decoder = codec.Undo(new MemoryStream(output, 0, length));
            var decoded = new MemoryStream();
            decoder.CopyTo(decoded);
            return decoded.GetBuffer().AsSpan(0, (int)decoded.Length);
        }
    }
}
