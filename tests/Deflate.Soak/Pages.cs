using System.Text;

namespace Deflate.Soak;

/// <summary>Bodies that the app and its clients can each work out from a few numbers.</summary>
internal static class Pages
{
    /// <summary>A page that fits the middleware's buffer.</summary>
    public const int Polled = 2;

    /// <summary>A page that does not.</summary>
    public const int Long = 6;

    // On both sides of the buffer size. With their variants, they are more than the middleware remembers.
    private static readonly int[] Lengths = [1_500, 4_000, 20_000, 120_000, 131_072, 140_000, 400_000, 1_500_000];

    private static readonly byte[] Text = Payloads.Text(2 << 20, seed: 3);

    public static int Count => Lengths.Length * 2;

    public static byte[] Dictionary { get; } = Text[..20_000];

    /// <summary>Variant 0 is the page's usual body. Any other differs from it in one byte, or only in length.</summary>
    public static byte[] Body(int page, int variant)
    {
        var (random, length) = (new Random(variant), Lengths[page % Lengths.Length]);
        var change = random.Next(2) == 0 ? 1 : random.Next(1, 400);
        var body = Text.AsSpan(page * 1000, variant == 0 || variant % 3 == 1 ? length : variant % 3 == 2 ? length - change : length + change).ToArray();
        if (variant % 3 == 1)
        {
            body[random.GetItems([0, length - 1, random.Next(length), random.Next(length)], 1)[0]] ^= 1;
        }

        return body;
    }

    /// <summary>The writes of a body that is just short enough to be remembered. It starts with one number and ends with another.</summary>
    public static IEnumerable<ReadOnlyMemory<byte>> Download(int first, int last)
    {
        const int Piece = 16_000;
        yield return Encoding.ASCII.GetBytes($"{first:D10}");
        for (var i = 0; i < 250; i++)
        {
            yield return Text.AsMemory(i % (Text.Length / Piece) * Piece, Piece);
        }

        yield return Encoding.ASCII.GetBytes($"{last:D10}");
    }

    /// <summary>A stream's writes, which repeat each other, and the pause after each. The first is long enough for the stream to count as idle.</summary>
    public static IEnumerable<(byte[] Bytes, TimeSpan Pause)> Events(int seed)
    {
        var random = new Random(seed);
        var start = random.Next(1 << 20);
        for (var i = 0; i < 5; i++)
        {
            var pause = i == 0 || random.Next(3) == 0 ? random.Next(2_100, 4_000) : random.Next(2_000);
            yield return (Text.AsSpan(start + random.Next(5_000), i == 0 ? random.Next(1_100, 50_000) : (int)Math.Pow(50_000, random.NextDouble())).ToArray(), TimeSpan.FromMilliseconds(pause));
        }
    }
}
