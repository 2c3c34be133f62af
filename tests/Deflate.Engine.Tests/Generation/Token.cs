namespace Deflate.Engine.Tests.Generation;

/// <summary>A literal or a match, spelled as symbols and extra bits so that invalid ones can be written too.</summary>
internal readonly record struct Token(int Symbol, int LengthExtra = 0, int? DistanceSymbol = null, int DistanceExtra = 0)
{
    public static Token[] Literals(ReadOnlySpan<byte> bytes) => [.. bytes.ToArray().Select(value => new Token(value))];

    public static Token Match(int length, int distance)
    {
        var lengthIndex = Array.FindLastIndex(Rfc1951.LengthBase, first => first <= length);
        var distanceIndex = Array.FindLastIndex(Rfc1951.DistanceBase, first => first <= distance);
        return new(
            Rfc1951.FirstLengthSymbol + lengthIndex,
            length - Rfc1951.LengthBase[lengthIndex],
            distanceIndex,
            distance - Rfc1951.DistanceBase[distanceIndex]);
    }

    /// <summary>A match of 258 bytes as symbol 284 with all extra bits set, instead of symbol 285.</summary>
    public static Token LongestMatchAsSymbol284(int distance) => Match(257, distance) with { LengthExtra = 31 };
}
