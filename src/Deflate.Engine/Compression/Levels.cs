using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Parsing;
using Deflate.Engine.Compression.Parsing.Optimal;
using Deflate.Engine.Compression.Parsing.Probing;
using Deflate.Engine.Memory;
using static Deflate.Engine.Compression.Parsing.Probing.ProbeSteps;

namespace Deflate.Engine.Compression;

/// <summary>What each level does. Nothing else in the encoder asks for a level's number.</summary>
internal static class Levels
{
    // Levels that share a parser share its pool of encoders.
    private static readonly ParserKind Storing = new(PoolLimits.Light, () => new StoringParser());
    private static readonly ParserKind Probe1 = new(PoolLimits.Light, () => new ProbeParser<Long1, Short1>());
    private static readonly ParserKind Probe2 = new(PoolLimits.Light, () => new ProbeParser<Long2, Short2>());
    private static readonly ParserKind Probe3 = new(PoolLimits.Light, () => new ProbeParser<Long3, Short3>());
    private static readonly ParserKind Lazy = new(PoolLimits.Light, () => new LazyParser());
    private static readonly ParserKind Path = new(PoolLimits.Light, () => new PathParser());
    private static readonly ParserKind Optimal = new(PoolLimits.Heavy, () => new OptimalParser());

    private static readonly ChainEffort Deep = new(Depth: 128, DigitDepth: 32, Gram: 5) { Retries = 4, SeeksFours = true };

    private static readonly Level[] Table =
    [
        /*  0 */ new(Storing) { Blocks = new() { OnlyStores = true } },
        /*  1 */ new(Probe1) { Blocks = new() { WantsClearGain = true } },
        /*  2 */ new(Probe2) { Blocks = new() { WantsClearGain = true } },
        /*  3 */ new(Probe3),
        /*  4 */ new(Lazy) { Chain = new(Depth: 3, DigitDepth: 1, Gram: 5) },
        /*  5 */ new(Lazy) { Chain = new(Depth: 8, DigitDepth: 1, Gram: 5) },
        /*  6 */ new(Lazy) { Chain = new(Depth: 36, DigitDepth: 3, Gram: 5) { Retries = 1, SeeksFours = true } },
        /*  7 */ new(Lazy) { Chain = Deep },
        /*  8 */ new(Path)
        {
            Chain = new(Depth: 24, DigitDepth: 2, Gram: 4) { Retries = 2, PathTolerance = 5 * Prices.Bit, CrowdedPathDepth = 128 },
            WideText = new(Depth: 12, DigitDepth: 2, Gram: 6) { Retries = 2, PathTolerance = 5 * Prices.Bit, CrowdedPathDepth = 128 },
            ShortText = Deep with { CrowdedPathDepth = 128 },
            Blocks = new() { ShortAttempts = 1, TinyAttempts = 1 },
        },
        /*  9 */ new(Path)
        {
            Chain = new(Depth: 48, DigitDepth: 6, Gram: 4) { Retries = 4, PathTolerance = 7 * Prices.Bit / 2, CrowdedPathDepth = 384 },
            WideText = new(Depth: 24, DigitDepth: 6, Gram: 6) { Retries = 4, PathTolerance = 7 * Prices.Bit / 2, CrowdedPathDepth = 384 },
            ShortText = Deep with { CrowdedPathDepth = 384 },
            Blocks = new() { ShortAttempts = 1, TinyAttempts = 2 },
        },
        /* 10 */ new(Optimal) { Optimal = new(Depth: 96, Rounds: 1, Passes: 3, Polishes: false), Blocks = BlockEffort.Exact(attempts: 4) },
        /* 11 */ new(Optimal) { Optimal = new(Depth: 192, Rounds: 1, Passes: 4, Polishes: true), Blocks = BlockEffort.Exact(attempts: 6) },
        /* 12 */ new(Optimal) { Optimal = new(Depth: 512, Rounds: 2, Passes: 3, Polishes: true), Blocks = BlockEffort.Exact(attempts: 10) },
    ];

    public static Level Of(int level) => Table[level];

    // The rows of levels 1 to 3 are types, so that each gets machine code of its own.
    private readonly struct Long1 : IProbeEffort
    {
        public static int GramLength => 6;
        public static int Bits => 14;
        public static ProbeSteps Steps => None;
    }

    private readonly struct Short1 : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 13;
        public static ProbeSteps Steps => DenseEnds;
    }

    private readonly struct Long2 : IProbeEffort
    {
        public static int GramLength => 6;
        public static int Bits => 15;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance;
    }

    private readonly struct Short2 : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 13;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance;
    }

    private readonly struct Long3 : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 15;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance | DenseEnds | EndProbe;
    }

    private readonly struct Short3 : IProbeEffort
    {
        public static int GramLength => 4;
        public static int Bits => 13;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance | DenseEnds | EndProbe;
    }
}
