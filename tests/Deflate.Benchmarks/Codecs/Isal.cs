using System.Runtime.InteropServices;

namespace Deflate.Benchmarks.Codecs;

/// <summary>ISA-L's one-shot calls, in zlib format. Each codec keeps its state for the life of the process.</summary>
/// <remarks>The offsets are those of <c>isal_zstream</c> and <c>inflate_state</c> in version 2.30, on 64-bit machines.</remarks>
internal static unsafe partial class Isal
{
    private const string Library = "libisal.so.2";
    private const int ZlibWrapper = 3;
    private const int StateSize = 128 * 1024;

    public static bool IsInstalled { get; } = NativeLibrary.TryLoad(Library, out _);

    public static Codec? Deflate(int level)
    {
        if (!IsInstalled)
        {
            return null;
        }

        // The library's default buffer sizes for levels 1 to 3.
        int bufferSize = level switch { 1 => 282_624, 2 => 331_776, _ => 348_160 };
        var state = (DeflateState*)NativeMemory.AllocZeroed(StateSize);
        var buffer = (byte*)NativeMemory.AllocZeroed((nuint)bufferSize);
        return new($"ISA-L {level}", (input, output) =>
        {
            fixed (byte* from = input, to = output)
            {
                InitDeflate(state);
                state->NextIn = from;
                state->AvailableIn = input.Length;
                state->NextOut = to;
                state->AvailableOut = output.Length;
                state->Level = level;
                state->LevelBuffer = buffer;
                state->LevelBufferSize = bufferSize;
                state->Wrapper = ZlibWrapper;
                return DeflateAll(state) == 0 ? output.Length - state->AvailableOut : -1;
            }
        }, Managed.Unzlib);
    }

    public static Codec? Inflate()
    {
        if (!IsInstalled)
        {
            return null;
        }

        var state = (InflateState*)NativeMemory.AllocZeroed(StateSize);
        return new("ISA-L", (input, output) =>
        {
            fixed (byte* from = input, to = output)
            {
                InitInflate(state);
                state->NextIn = from;
                state->AvailableIn = input.Length;
                state->NextOut = to;
                state->AvailableOut = output.Length;
                state->Wrapper = ZlibWrapper;
                return InflateAll(state) == 0 ? output.Length - state->AvailableOut : -1;
            }
        });
    }

    [LibraryImport(Library, EntryPoint = "isal_deflate_stateless_init")]
    private static partial void InitDeflate(DeflateState* state);

    [LibraryImport(Library, EntryPoint = "isal_deflate_stateless")]
    private static partial int DeflateAll(DeflateState* state);

    [LibraryImport(Library, EntryPoint = "isal_inflate_init")]
    private static partial void InitInflate(InflateState* state);

    [LibraryImport(Library, EntryPoint = "isal_inflate_stateless")]
    private static partial int InflateAll(InflateState* state);

    [StructLayout(LayoutKind.Explicit)]
    private struct DeflateState
    {
        [FieldOffset(0)] public byte* NextIn;
        [FieldOffset(8)] public int AvailableIn;
        [FieldOffset(16)] public byte* NextOut;
        [FieldOffset(24)] public int AvailableOut;
        [FieldOffset(40)] public int Level;
        [FieldOffset(44)] public int LevelBufferSize;
        [FieldOffset(48)] public byte* LevelBuffer;
        [FieldOffset(60)] public ushort Wrapper;
    }

    [StructLayout(LayoutKind.Explicit)]
    private struct InflateState
    {
        [FieldOffset(0)] public byte* NextOut;
        [FieldOffset(8)] public int AvailableOut;
        [FieldOffset(16)] public byte* NextIn;
        [FieldOffset(32)] public int AvailableIn;
        [FieldOffset(21172)] public int Wrapper;
    }
}
