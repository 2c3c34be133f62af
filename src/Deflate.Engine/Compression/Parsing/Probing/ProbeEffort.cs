using static Deflate.Engine.Compression.Parsing.Probing.ProbeSteps;

namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>The efforts of levels 1 to 3, each for a stream of any length and for a short one.</summary>
/// <remarks>In a short stream no match is too far away to pay, and clearing the table is a large part of the work.</remarks>
internal static class ProbeEffort
{
    public readonly struct Level1 : IProbeEffort
    {
        public static int GramLength => 6;
        public static int Bits => 14;
        public static ProbeSteps Steps => None;
    }

    public readonly struct Level1Short : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 13;
        public static ProbeSteps Steps => DenseEnds;
    }

    public readonly struct Level2 : IProbeEffort
    {
        public static int GramLength => 6;
        public static int Bits => 15;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance;
    }

    public readonly struct Level2Short : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 13;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance;
    }

    public readonly struct Level3 : IProbeEffort
    {
        public static int GramLength => 5;
        public static int Bits => 15;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance | DenseEnds | EndProbe;
    }

    public readonly struct Level3Short : IProbeEffort
    {
        public static int GramLength => 4;
        public static int Bits => 13;
        public static ProbeSteps Steps => GrowBackwards | Middle | LastDistance | DenseEnds | EndProbe;
    }
}
