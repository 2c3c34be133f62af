using System.Numerics;
using Deflate.Engine.Compression.Blocks;

namespace Deflate.Engine.Tests.Kernels;

public sealed class EntropyTests
{
    [Fact]
    public void TimesLog2_AnyCount_IsCloseAndTheSameInVectorsAsAlone()
    {
        for (int count = 1; count < 1 << 22; count += 1 + (count >> 12))
        {
            double exact = 4.0 * count * Math.Log2(count);

            Assert.Equal(exact, Entropy.TimesLog2(count), tolerance: 1 + (4 * count * 0.0002));
            Assert.Equal(new Vector<int>(Entropy.TimesLog2(count)), Entropy.TimesLog2(new Vector<int>(count)));
        }
    }
}
