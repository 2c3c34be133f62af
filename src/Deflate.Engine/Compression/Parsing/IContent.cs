namespace Deflate.Engine.Compression.Parsing;

/// <summary>The kind of input that a <see cref="LazyParser"/> meets. As a type argument, it gives each kind a loop of its own.</summary>
internal interface IContent
{
    /// <summary>
    /// ASCII text does well on rough prices and with no 3-byte matches, which is a quarter faster. In other scripts
    /// and in binary data, prices vary widely and chains are longer.
    /// </summary>
    static abstract bool IsText { get; }

    /// <summary>In text, the length of the matches to look for in a table of their own, being too short for the chain. 0 for none.</summary>
    static virtual int ShortMatch => 0;

    /// <summary>Whether there is a chain of <see cref="Matching.LongGrams"/> to search first.</summary>
    static virtual bool IsCrowded => false;

    readonly struct Text : IContent
    {
        public static bool IsText => true;
    }

    /// <summary>Pages with scripts gain 1% by these matches.</summary>
    readonly struct TextWithFours : IContent
    {
        public static bool IsText => true;

        public static int ShortMatch => 4;
    }

    /// <summary>Lists of few values.</summary>
    readonly struct CrowdedText : IContent
    {
        public static bool IsText => true;

        public static int ShortMatch => 4;

        public static bool IsCrowded => true;
    }

    readonly struct Binary : IContent
    {
        public static bool IsText => false;
    }
}
