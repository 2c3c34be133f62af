namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>What a <see cref="ProbeLoop{TEffort}"/> may do beyond one probe. The savings are those on web data.</summary>
[Flags]
internal enum ProbeSteps
{
    None = 0,

    /// <summary>Enters seven positions at the ends of each match, not four: 0.8% fewer bytes, 4% slower.</summary>
    DenseEnds = 1,

    /// <summary>Enters two positions inside each match, which else leaves a hole in the table: 0.9% fewer bytes.</summary>
    Middle = 2,

    /// <summary>A match takes over the tokens before it that it can cover: 8% fewer bytes.</summary>
    GrowBackwards = 4,

    /// <summary>Also tries the last match's distance, at which a record often goes on: 1.2% fewer bytes.</summary>
    LastDistance = 8,

    /// <summary>Probes again at the byte that ended a match, for as long as that finds a longer one: 3.5% fewer bytes.</summary>
    EndProbe = 16,
}
