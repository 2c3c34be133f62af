namespace Deflate.Shared;

/// <summary>The bounds on a body that has several codings, one on top of the other.</summary>
/// <remarks>
/// A decoder's work follows its input as well as its output: empty blocks take some 40 ms a megabyte and decode to
/// nothing. With one coding the sender pays for each byte of that input. In a stack, an outer coding makes it for free.
/// </remarks>
internal static class StackedCodings
{
    /// <summary>Each layer holds a decoder and multiplies the possible ratio by a thousand.</summary>
    public const int MaxCount = 3;

    // Any short body passes, and so does what one decoder runs ahead of the next. At worst this is 10 ms of work.
    private const int FreeBytes = 256 * 1024;

    // Compressed data hardly shrinks again. This also admits an inner coding that only stores ordinary text.
    private const int BytesForEachReceived = 32;

    // Compressed data does shrink again if the content is very repetitive, but then it is tiny beside that content.
    private const int DecodedBytesForEach = 32;

    /// <summary>The most bytes that one decoder may have handed to the next.</summary>
    /// <param name="received">The bytes so far that came over the network.</param>
    /// <param name="decoded">The bytes so far that the last decoder gave.</param>
    public static long MaxBetweenDecoders(long received, long decoded) => FreeBytes + (received * BytesForEachReceived) + (decoded / DecodedBytesForEach);
}
