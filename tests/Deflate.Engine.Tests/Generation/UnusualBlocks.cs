using static Deflate.Engine.Tests.Reference.Rfc1951;

namespace Deflate.Engine.Tests.Generation;

/// <summary>
/// Writes valid blocks that no ordinary encoder would: 15-bit codewords for common symbols, unused codewords, empty
/// blocks, padded headers, and matches at the limits of length and distance.
/// </summary>
internal sealed class UnusualBlocks(Random random, byte[] dictionary)
{
    private readonly RawStreamBuilder _builder = new(random);
    private readonly List<byte> _history = [.. dictionary];

    /// <summary>Writes a raw stream that decodes to about <paramref name="size"/> bytes.</summary>
    public (byte[] Raw, byte[] Data) Write(int size)
    {
        for (var left = random.Next(1, 8); left > 0; left--)
        {
            var share = Math.Max(0, size + dictionary.Length - _history.Count) / left;
            WriteBlock(random.OneIn(5) ? 0 : share, isFinal: left == 1);
        }

        return (_builder.PadToByte().ToArray(), [.. _history[dictionary.Length..]]);
    }

    private void WriteBlock(int size, bool isFinal)
    {
        switch (random.Next(5))
        {
            case 0:
                var data = random.Bytes(Math.Min(size, ushort.MaxValue));
                _history.AddRange(data);
                _builder.Stored(data, isFinal);
                break;
            case 1:
                _builder.Fixed(NextTokens(size), isFinal);
                break;
            default:
                WriteDynamic(NextTokens(size), isFinal);
                break;
        }
    }

    private void WriteDynamic(List<Token> tokens, bool isFinal)
    {
        var literals = CodeShapes.Complete(random, tokens.Select(token => token.Symbol).Append(EndOfBlock), 286, maxLength: 15);
        var usedDistances = tokens.Select(token => token.DistanceSymbol).OfType<int>();
        var distances = CodeShapes.Complete(random, usedDistances, random.OneIn(8) ? 32 : 30, maxLength: 15);
        _builder.Dynamic(tokens, DropSomeZeros(literals, keep: 257), DropSomeZeros(distances, keep: 1), isFinal);
    }

    private int[] DropSomeZeros(int[] lengths, int keep) =>
        random.OneIn(3) ? lengths : lengths[..Math.Max(keep, lengths.AsSpan().LastIndexOfAnyExcept(0) + 1)];

    private List<Token> NextTokens(int size)
    {
        var alphabet = random.Bytes(random.Pick(1, 2, 5, 20, 1000));
        var matchShare = random.Pick(0, 0.02, 0.3, 0.7, 1);
        var maxLength = random.Pick(3, 12, 40, 258, 258);
        int? onlyDistance = random.OneIn(6) ? 1 + random.Magnitude(40) : null;

        List<Token> tokens = [];
        for (var end = _history.Count + size; _history.Count < end;)
        {
            if (_history.Count >= (onlyDistance ?? 1) && random.NextDouble() < matchShare)
            {
                tokens.Add(NextMatch(random.Pick(3, maxLength, random.Next(3, maxLength + 1)), onlyDistance ?? NextDistance()));
            }
            else
            {
                _history.Add(random.Pick<byte>(alphabet));
                tokens.Add(new(_history[^1]));
            }
        }

        return tokens;
    }

    // Short distances overlap a vector's width; the farthest reaches the very first byte, or the window's edge.
    private int NextDistance()
    {
        var farthest = Math.Min(_history.Count, WindowSize);
        var distance = random.Pick(1, random.Next(1, 66), 1 + random.Magnitude(farthest), farthest - random.Next(40), farthest);
        return Math.Clamp(distance, 1, farthest);
    }

    private Token NextMatch(int length, int distance)
    {
        for (var i = 0; i < length; i++)
        {
            _history.Add(_history[^distance]);
        }

        return length == 258 && random.OneIn(3) ? Token.LongestMatchAsSymbol284(distance) : Token.Match(length, distance);
    }
}
