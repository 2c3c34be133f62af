using Deflate.Engine;

namespace Deflate.Shared;

/// <summary>The engine's levels, which start at 0.</summary>
internal static class Levels
{
    public const int Max = 12;

    /// <summary>Options for each level, at its index.</summary>
    public static DeflaterOptions[] OptionsFor(DeflateFormat format, ReadOnlyMemory<byte> dictionary = default) =>
        [.. Enumerable.Range(0, Max + 1).Select(level => new DeflaterOptions { Format = format, Level = level, Dictionary = dictionary })];
}
