namespace Deflate.Engine.Compression.Parsing;

/// <summary>The kind of input that a <see cref="LazyParser"/> meets. As a type argument, it gives each kind a loop of its own.</summary>
internal interface IContent
{
    /// <summary>
    /// ASCII text does well on rough prices and with no 3-byte matches, which is a quarter faster. In other scripts
    /// and in binary data, prices vary widely and chains are longer.
    /// </summary>
    static abstract bool IsText { get; }

    /// <summary>Whether text is searched for the 4-byte matches that a chain of longer grams hides. Pages with scripts gain 1% by them.</summary>
    static abstract bool SeeksFours { get; }

    readonly struct Text : IContent
    {
        public static bool IsText => true;

        public static bool SeeksFours => false;
    }

    readonly struct TextWithFours : IContent
    {
        public static bool IsText => true;

        public static bool SeeksFours => true;
    }

    readonly struct Binary : IContent
    {
        public static bool IsText => false;

        public static bool SeeksFours => false;
    }
}
