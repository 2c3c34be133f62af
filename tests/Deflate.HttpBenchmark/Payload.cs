using System.Text.Json;

namespace Deflate.HttpBenchmark;

internal sealed record Payload(string Name, byte[] Bytes)
{
    private static readonly int[] Sizes = [4_000, 100_000];
    private static readonly string[] Names = ["Amara Okafor", "Jonas Lindqvist", "Mei Tanaka", "Luis Ferreira", "Priya Nair", "Tom Whitaker", "Sofia Rossi"];
    private static readonly string[] Cities = ["Lagos", "Uppsala", "Osaka", "Porto", "Kochi", "Leeds", "Turin", "Denver", "Gdansk"];
    private static readonly string[] Goods = ["desk lamp", "USB-C cable", "notebook, A5", "water bottle", "wool socks", "trail map", "espresso beans"];
    private static readonly string[] States = ["pending", "paid", "shipped", "delivered", "refunded"];

    public static Payload[] Load(IReadOnlyList<string> paths) => paths.Count == 0
        ? [.. Sizes.Select(size => new Payload("generated orders", Generate(size)))]
        : [.. paths.SelectMany(Choose).Select(file => new Payload(Path.GetFileName(file), File.ReadAllBytes(file)))];

    private static IEnumerable<string> Choose(string path)
    {
        if (!Directory.Exists(path))
        {
            return [path];
        }

        var files = new DirectoryInfo(path).GetFiles("*.json", SearchOption.AllDirectories).OrderBy(file => file.FullName, StringComparer.Ordinal).ToList();
        return files.Count == 0
            ? throw new ArgumentException($"{path} holds no .json file.")
            : Sizes.Select(size => files.MinBy(file => Math.Abs(file.Length - size))!.FullName).Distinct();
    }

    /// <summary>Seeded, with random ids, times and amounts, so that it compresses no better than a real API's answer.</summary>
    private static byte[] Generate(int size)
    {
        var random = new Random(size);
        List<string> orders = [];
        for (var length = 0; length < size; length += orders[^1].Length + 1)
        {
            var id = new byte[16];
            random.NextBytes(id);
            var name = Pick(Names);
            orders.Add(JsonSerializer.Serialize(new
            {
                id = new Guid(id),
                createdAt = new DateTime(2025, 1, 1, 0, 0, 0, DateTimeKind.Utc).AddSeconds(random.Next(30_000_000)),
                status = Pick(States),
                customer = new { id = random.Next(100_000), name, email = $"{name.Replace(' ', '.').ToLowerInvariant()}@example.com", city = Pick(Cities) },
                items = Enumerable.Range(0, random.Next(1, 4))
                    .Select(_ => new { sku = $"SKU-{random.Next(100_000):D5}", title = Pick(Goods), quantity = random.Next(1, 5), price = random.Next(100, 20_000) / 100m }),
                giftWrapped = random.Next(5) == 0,
            }));
        }

        return System.Text.Encoding.UTF8.GetBytes($"[{string.Join(',', orders)}]");

        string Pick(string[] values) => values[random.Next(values.Length)];
    }
}
