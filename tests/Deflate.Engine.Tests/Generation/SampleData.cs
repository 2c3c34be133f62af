using System.Text;

namespace Deflate.Engine.Tests.Generation;

/// <summary>Seeded input for the encoder.</summary>
internal static class SampleData
{
    private static readonly string[] Words = ["amber", "birch", "cedar", "delta", "ember", "fjord", "grove", "heath", "islet", "juniper"];

    public static byte[] Json(int length, int seed = 1) => Create(DataKind.Json, length, seed);

    public static byte[] Noise(int length, int seed = 1) => Create(DataKind.Noise, length, seed);

    public static byte[] Mixed(int length, int seed = 1) => Create(DataKind.Mixed, length, seed);

    public static byte[] Create(DataKind kind, int length, int seed = 1) => Create(kind, length, new Random(seed));

    public static byte[] Create(DataKind kind, int length, Random random) => kind switch
    {
        DataKind.Json => Records(length, random),
        DataKind.Noise => random.Bytes(length),
        DataKind.Run => Repeat([random.Pick<byte>(0, 0xFF, 0x61)], length),
        DataKind.Periodic => Repeat(random.Bytes(2 + random.Magnitude(300)), length),
        DataKind.TwoLetters => random.GetItems("ab"u8, length),
        DataKind.Skewed => [.. Enumerable.Range(0, length).Select(_ => (byte)Math.Log(1 - random.NextDouble(), 0.62))],
        _ => Stretches(length, random),
    };

    public static byte[] Repeat(ReadOnlySpan<byte> pattern, int length)
    {
        var bytes = new byte[length];
        for (var i = 0; i < length; i++)
        {
            bytes[i] = pattern[i % pattern.Length];
        }

        return bytes;
    }

    private static byte[] Records(int length, Random random)
    {
        var text = new StringBuilder();
        while (text.Length < length)
        {
            var (first, second) = (random.Pick<string>(Words), random.Pick<string>(Words));
            text.Append($$"""{"id":{{random.Next(100_000)}},"name":"{{first}} {{second}}","score":{{random.Magnitude(999)}}},""");
        }

        return Encoding.ASCII.GetBytes(text.ToString(0, length));
    }

    private static byte[] Stretches(int length, Random random)
    {
        var bytes = new List<byte>(length);
        while (bytes.Count < length)
        {
            var count = Math.Min(length - bytes.Count, 1 + random.Magnitude(Math.Min(length, 40_000)));
            var distance = random.Pick(1 + random.Magnitude(bytes.Count), random.Next(32_766, 32_771));
            if (distance <= bytes.Count && random.OneIn(3))
            {
                bytes.AddRange(Repeat([.. bytes[^distance..]], count));
            }
            else
            {
                bytes.AddRange(Create((DataKind)random.Next((int)DataKind.Mixed), count, random));
            }
        }

        return [.. bytes];
    }
}
