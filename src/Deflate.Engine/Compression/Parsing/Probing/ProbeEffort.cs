namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>The efforts of levels 1 to 3, each for a stream of any length and for a short one.</summary>
/// <remarks>In a short stream no match is too far away to pay, and clearing the table is a large part of the work.</remarks>
internal static class ProbeEffort
{
    /// <summary>A table twice the size gives 0.6% fewer bytes, 3% slower.</summary>
    public readonly struct Level1 : IProbeEffort
    {
        public static int GramLength => 6;

        public static int Bits => 14;

        public static bool IsDense => false;

        public static bool GrowsBackwards => false;

        public static bool ProbesEnd => false;
    }

    public readonly struct Level1Short : IProbeEffort
    {
        public static int GramLength => 5;

        public static int Bits => 13;

        public static bool IsDense => true;

        public static bool GrowsBackwards => false;

        public static bool ProbesEnd => false;
    }

    public readonly struct Level2 : IProbeEffort
    {
        public static int GramLength => 6;

        public static int Bits => 14;

        public static bool IsDense => false;

        public static bool GrowsBackwards => true;

        public static bool ProbesEnd => false;
    }

    public readonly struct Level2Short : IProbeEffort
    {
        public static int GramLength => 5;

        public static int Bits => 13;

        public static bool IsDense => false;

        public static bool GrowsBackwards => true;

        public static bool ProbesEnd => false;
    }

    public readonly struct Level3 : IProbeEffort
    {
        public static int GramLength => 5;

        public static int Bits => 14;

        public static bool IsDense => true;

        public static bool GrowsBackwards => true;

        public static bool ProbesEnd => true;
    }

    public readonly struct Level3Short : IProbeEffort
    {
        public static int GramLength => 4;

        public static int Bits => 13;

        public static bool IsDense => true;

        public static bool GrowsBackwards => true;

        public static bool ProbesEnd => true;
    }
}
