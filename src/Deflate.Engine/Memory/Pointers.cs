// A kernel reaches every buffer through these types. In the release build they are plain pointers. In the checked
// build (`-c Checked`) each knows its buffer, so the compiler leaves a kernel no way round the check.
#if CHECKED_ACCESS
global using BytePointer = Deflate.Engine.Memory.Checked.CheckedPointer<byte>;
global using IntPointer = Deflate.Engine.Memory.Checked.CheckedPointer<int>;
global using ShortPointer = Deflate.Engine.Memory.Checked.CheckedPointer<short>;
global using UIntPointer = Deflate.Engine.Memory.Checked.CheckedPointer<uint>;
global using ULongPointer = Deflate.Engine.Memory.Checked.CheckedPointer<ulong>;
global using UShortPointer = Deflate.Engine.Memory.Checked.CheckedPointer<ushort>;
#else
global using unsafe BytePointer = byte*;
global using unsafe IntPointer = int*;
global using unsafe ShortPointer = short*;
global using unsafe UIntPointer = uint*;
global using unsafe ULongPointer = ulong*;
global using unsafe UShortPointer = ushort*;
#endif
