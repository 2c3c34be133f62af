namespace Deflate.Engine.Tests.Generation;

/// <summary>Kinds of input that take an encoder down different paths.</summary>
public enum DataKind
{
    /// <summary>Records with repeated keys and varying values.</summary>
    Json,

    /// <summary>Incompressible.</summary>
    Noise,

    /// <summary>One byte value throughout.</summary>
    Run,

    /// <summary>A short pattern over and over, so that matches overlap themselves.</summary>
    Periodic,

    /// <summary>Two letters at random, which fills every hash chain.</summary>
    TwoLetters,

    /// <summary>Each byte value far rarer than the one before, so that an unlimited code would be too deep.</summary>
    Skewed,

    /// <summary>Stretches of the other kinds, and copies from near and from either side of the window's edge.</summary>
    Mixed,
}
