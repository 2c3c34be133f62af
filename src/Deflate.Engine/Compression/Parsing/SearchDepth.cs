namespace Deflate.Engine.Compression.Parsing;

/// <summary>How many links to follow for each match: more while the last of them pay, and fewer while they do not.</summary>
/// <remarks>Records of a few values need ten times the depth of prose. Any one depth would lose 3% on them, or waste time on the rest.</remarks>
internal struct SearchDepth(ChainEffort effort)
{
    // The output between two changes, in the units of Prices. Less is too noisy, and more reacts late.
    private const int ReviewPrice = 1000 * 8 * Prices.Bit;

    // What the second half of the links must seem to save, as a share of the output, to double them and to keep them.
    // A saving is counted at the match, and is several times what remains of it in the end.
    private const int DeepenPercent = 6;
    private const int KeepPercent = 4;

    private readonly int _least = effort.Depth / effort.DepthRange;
    private readonly int _most = effort.Depth * effort.DepthRange;
    private nint _price;

    /// <summary>What the matches found in the second half of a search have saved since the last review.</summary>
    public nint LateGain;

    public int Links { get; private set; } = effort.Depth;

    /// <summary>Counts the price of the input that is parsed next, and changes the depth if a review is due.</summary>
    public void Advance(nint price)
    {
        if (_price >= ReviewPrice)
        {
            nint percent = 100 * LateGain / _price;
            if (percent >= DeepenPercent)
            {
                Links = Math.Min(_most, 2 * Links);
            }
            else if (percent < KeepPercent)
            {
                Links = Math.Max(_least, 3 * Links / 4);
            }

            _price = LateGain = 0;
        }

        _price += price;
    }
}
