namespace Deflate.Engine.Tests.Reference;

/// <summary>The two checksums, straight from their definitions.</summary>
internal static class ReferenceChecksums
{
    public static uint Adler32(ReadOnlySpan<byte> bytes)
    {
        uint sum = 1, sumOfSums = 0;
        foreach (var value in bytes)
        {
            sum = (sum + value) % 65521;
            sumOfSums = (sumOfSums + sum) % 65521;
        }

        return (sumOfSums << 16) | sum;
    }

    public static uint Crc32(ReadOnlySpan<byte> bytes)
    {
        var crc = uint.MaxValue;
        foreach (var value in bytes)
        {
            crc ^= value;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0xEDB88320);
            }
        }

        return ~crc;
    }
}
