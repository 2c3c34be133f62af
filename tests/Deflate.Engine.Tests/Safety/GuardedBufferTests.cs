using System.Runtime.InteropServices;

namespace Deflate.Engine.Tests.Safety;

public sealed class GuardedBufferTests
{
    // The kernel answers "bad address" where user code would crash, so a system call can probe the guard.
    [Theory]
    [InlineData(GuardSide.Start, 0, -1)]
    [InlineData(GuardSide.End, 9, 10)]
    public unsafe void Take_OneBytePastTheGuardedEnd_IsInaccessible(GuardSide side, int inside, int outside)
    {
        Assert.SkipUnless(GuardedBuffer.IsSupported, "Guard pages need mmap.");
        using var buffer = new GuardedBuffer(10);
        using var file = File.OpenHandle(Path.GetTempFileName(), FileMode.Open, FileAccess.Write, options: FileOptions.DeleteOnClose);
        fixed (byte* first = &MemoryMarshal.GetReference(buffer.Take(side, 10)))
        {
            var guard = first + outside;

            RandomAccess.Write(file, new ReadOnlySpan<byte>(first + inside, 1), 0);
            Assert.Throws<IOException>(() => RandomAccess.Write(file, new ReadOnlySpan<byte>(guard, 1), 0));
        }
    }
}
