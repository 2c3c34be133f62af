using Deflate.Engine.Checksums;

namespace Deflate.Engine.Tests.Kernels;

public class ChecksumKernelTests
{
    public static MatrixTheoryData<DeflateFormat, bool> FormatsAndSides => new([DeflateFormat.Zlib, DeflateFormat.Gzip], [true, false]);

    [Theory]
    [MemberData(nameof(FormatsAndSides))]
    public void Append_EverySmallLengthAgainstAGuardPage_AgreesWithTheReference(DeflateFormat format, bool atEnd)
    {
        Assert.SkipUnless(GuardedBuffer.IsSupported, "Guard pages need mmap.");
        using var pages = new GuardedBuffer(2000);
        var data = SampleData.Noise(1200);
        var checksum = new RunningChecksum();
        for (var length = 3; length <= data.Length; length++)
        {
            checksum.Reset(format);
            checksum.Append(data.AsSpan(0, 3));
            checksum.Append(pages.Place(atEnd ? GuardSide.End : GuardSide.Start, data.AsSpan(3..length)));
            Assert.Equal(Reference(format, data[..length]), checksum.Value);
        }
    }

    [Theory]
    [InlineData(DeflateFormat.Zlib)]
    [InlineData(DeflateFormat.Gzip)]
    public void Append_ALongRunOfTheLargestByte_DoesNotOverflow(DeflateFormat format)
    {
        var data = SampleData.Repeat([0xFF], 300_007);
        var checksum = new RunningChecksum();
        checksum.Reset(format);
        checksum.Append(data);
        Assert.Equal(Reference(format, data), checksum.Value);
    }

    private static uint Reference(DeflateFormat format, byte[] data) =>
        format == DeflateFormat.Zlib ? ReferenceChecksums.Adler32(data) : ReferenceChecksums.Crc32(data);
}
