using System.Runtime.CompilerServices;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Choices made in arithmetic. Inside a loop the JIT would branch, and these choices cannot be predicted.</summary>
internal static class Branchless
{
    /// <summary>All ones if the value is negative, else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint IsNegative(nint value) => value >> 63;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Min(nint left, nint right) => right + ((left - right) & IsNegative(left - right));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Max(nint left, nint right) => left - ((left - right) & IsNegative(left - right));

    /// <summary>The first value if the mask is all ones, and the second if it is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Choose(nint mask, nint ifSet, nint ifClear) => ifClear ^ ((ifSet ^ ifClear) & mask);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Choose(bool condition, nint ifTrue, nint ifFalse) => Choose(-(nint)Unsafe.BitCast<bool, byte>(condition), ifTrue, ifFalse);
}
