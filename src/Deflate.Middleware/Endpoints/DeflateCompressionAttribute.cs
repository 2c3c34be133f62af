using Deflate.Shared;

namespace Deflate.Middleware;

/// <summary>
/// Turns response compression on, where a controller, a group or the options turn it off. The rules for media types,
/// sizes and BREACH still apply.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class DeflateCompressionAttribute : Attribute, ICompressionMetadata
{
    /// <summary>Compresses at the level of the controller, the group or the options.</summary>
    public DeflateCompressionAttribute()
    {
    }

    /// <summary>Compresses at a level of its own.</summary>
    /// <param name="level">The level for gzip and deflate, from 0 to 12.</param>
    public DeflateCompressionAttribute(int level)
    {
        Level = level is >= 0 and <= Levels.Max
            ? level
            : throw new ArgumentOutOfRangeException(nameof(level), level, $"The level must be from 0 to {Levels.Max}.");
    }

    /// <summary>The level, if one was given.</summary>
    public int? Level { get; }

    bool ICompressionMetadata.Enabled => true;
}
