using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Parsing;
using Deflate.Engine.Compression.Parsing.Optimal;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression;

/// <summary>A row of <see cref="Levels"/>.</summary>
internal sealed class Level(ParserKind parser)
{
    // In text this short, the cheapest path takes twice the time of the rest, and saves 0.5%.
    private const int MaxShortText = 16 * 1024;

    public ParserKind Parser { get; } = parser;

    public BlockEffort Blocks { get; init; }

    /// <summary>For a <see cref="ChainParser"/>.</summary>
    public ChainEffort Chain { get; init; }

    /// <summary>Takes the place of <see cref="Chain"/> for a short message of text.</summary>
    public ChainEffort? ShortText { get; init; }

    /// <summary>Takes the place of <see cref="Chain"/> for UTF-16, where four bytes are only two letters.</summary>
    public ChainEffort? WideText { get; init; }

    /// <summary>For an <see cref="OptimalParser"/>.</summary>
    public OptimalEffort Optimal { get; init; }

    /// <summary>The effort for a stream that starts with this input, and ends there or at <see cref="int.MaxValue"/> if more may come.</summary>
    public ChainEffort ChainFor(PaddedInput input, int streamEnd)
    {
        if (streamEnd > Alphabet.MaxDistance)
        {
            return WideText is { } wide && ChunkReview.StartsAsUtf16(input) ? wide : Chain;
        }

        ChainEffort effort = Chain;
        if (ShortText is { } shortText && streamEnd <= MaxShortText && ChunkReview.IsMostlyAscii(input, 0, streamEnd))
        {
            effort = shortText;
        }

        // In a short stream every 4-byte match is near enough to pay. In a long one most are not, and a shallow search cannot afford to meet them.
        return effort with { Gram = 4, SeeksFours = false };
    }
}
