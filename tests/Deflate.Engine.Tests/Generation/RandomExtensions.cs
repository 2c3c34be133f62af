namespace Deflate.Engine.Tests.Generation;

internal static class RandomExtensions
{
    public static T Pick<T>(this Random random, params ReadOnlySpan<T> choices) => choices[random.Next(choices.Length)];

    public static bool OneIn(this Random random, int count) => random.Next(count) == 0;

    /// <summary>A number from 0 to <paramref name="max"/>, with each order of magnitude as likely as the next.</summary>
    public static int Magnitude(this Random random, int max) => (int)Math.Pow(max + 2.0, random.NextDouble()) - 1;

    public static byte[] Bytes(this Random random, int count)
    {
        var bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }
}
