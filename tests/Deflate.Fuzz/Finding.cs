using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Deflate.Fuzz;

internal static class Finding
{
    public static void Unless([DoesNotReturnIf(false)] bool condition, [CallerArgumentExpression(nameof(condition))] string? text = null)
    {
        if (!condition)
        {
            throw new InvalidOperationException($"This does not hold: {text}");
        }
    }
}
