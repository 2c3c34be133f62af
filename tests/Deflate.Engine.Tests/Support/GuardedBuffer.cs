using System.Buffers;
using System.ComponentModel;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Deflate.Engine.Tests.Support;

/// <summary>
/// Memory between two inaccessible pages. A read or write one byte past the guarded end of a span ends the process
/// with an access violation; <c>dotnet test --blame</c> names the test.
/// </summary>
internal sealed unsafe partial class GuardedBuffer : IDisposable
{
    private const int NoAccess = 0;
    private const int ReadWrite = 3;
    private const int MapPrivate = 2;

    private static readonly int PageSize = Environment.SystemPageSize;

    private readonly int _capacity;
    private byte* _mapping;

    /// <summary>Maps room for spans of up to <paramref name="minCapacity"/> bytes.</summary>
    public GuardedBuffer(int minCapacity)
    {
        _capacity = ((minCapacity / PageSize) + 1) * PageSize;
        var mapAnonymous = OperatingSystem.IsLinux() ? 0x20 : 0x1000;
        _mapping = Map(null, MappedLength, NoAccess, MapPrivate | mapAnonymous, -1, 0);
        if ((nint)_mapping == -1 || Protect(_mapping + PageSize, (nuint)_capacity, ReadWrite) != 0)
        {
            throw new Win32Exception(Marshal.GetLastPInvokeError());
        }
    }

    /// <summary>Whether this system has mmap and mprotect.</summary>
    public static bool IsSupported => !OperatingSystem.IsWindows();

    private nuint MappedLength => (nuint)(_capacity + (2 * PageSize));

    /// <summary>A span with one end against a guard page. All spans of one buffer share its memory.</summary>
    public Span<byte> Take(GuardSide side, int length)
    {
        ObjectDisposedException.ThrowIf(_mapping is null, this);
        var all = new Span<byte>(_mapping + PageSize, _capacity);
        return side == GuardSide.Start ? all[..length] : all[^length..];
    }

    /// <summary>A copy of <paramref name="bytes"/> with one end against a guard page.</summary>
    public Span<byte> Place(GuardSide side, ReadOnlySpan<byte> bytes)
    {
        var span = Take(side, bytes.Length);
        bytes.CopyTo(span);
        return span;
    }

    /// <summary>As <see cref="Place"/>, for an API that keeps the bytes.</summary>
    public Memory<byte> PlaceMemory(GuardSide side, ReadOnlySpan<byte> bytes)
    {
        Place(side, bytes);
        return new View(this, side, bytes.Length).Memory;
    }

    public void Dispose()
    {
        if (_mapping is not null && Unmap(_mapping, MappedLength) != 0)
        {
            throw new Win32Exception(Marshal.GetLastPInvokeError());
        }

        _mapping = null;
    }

    [LibraryImport("libc", EntryPoint = "mmap", SetLastError = true)]
    private static partial byte* Map(void* address, nuint length, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "mprotect", SetLastError = true)]
    private static partial int Protect(void* address, nuint length, int protection);

    [LibraryImport("libc", EntryPoint = "munmap", SetLastError = true)]
    private static partial int Unmap(void* address, nuint length);

    private sealed class View(GuardedBuffer buffer, GuardSide side, int length) : MemoryManager<byte>
    {
        public override Span<byte> GetSpan() => buffer.Take(side, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(Unsafe.AsPointer(ref MemoryMarshal.GetReference(GetSpan()[elementIndex..])));

        public override void Unpin()
        {
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
