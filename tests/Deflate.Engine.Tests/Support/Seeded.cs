using CsCheck;

namespace Deflate.Engine.Tests.Support;

/// <summary>Runs a property over the same cases on every run and machine.</summary>
internal static class Seeded
{
    // Set DEFLATE_TEST_SEED to a number to try other cases.
    private static readonly ulong Seed = ulong.TryParse(Environment.GetEnvironmentVariable("DEFLATE_TEST_SEED"), out var seed) ? seed : 1951;

    /// <summary>Checks cases drawn from a generator. A failure prints its case.</summary>
    /// <remarks>CsCheck's own sampling seeds only its first case, so the cases are drawn here.</remarks>
    public static async Task ForAll<T>(Gen<T> generator, int count, Func<T, Task> property)
    {
        var source = new PCG(1, Seed);
        for (var i = 0; i < count; i++)
        {
            var value = generator.Generate(source, null, out _);
            try
            {
                await property(value);
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"Case {i} of seed {Seed} failed: {Check.Print(value)}", failure);
            }
        }
    }

    public static Task ForAll<T>(Gen<T> generator, int count, Action<T> property) => ForAll(generator, count, value =>
    {
        property(value);
        return Task.CompletedTask;
    });

    /// <summary>Checks cases that the property itself builds from a seeded source.</summary>
    public static Task ForAll(int count, Action<Random> property) => ForAll(Gen.Int, count, (int seed) => property(new Random(seed)));

    public static Task ForAll(int count, Func<Random, Task> property) => ForAll(Gen.Int, count, (int seed) => property(new Random(seed)));
}
