using System.Text;
using System.Text.Json;

namespace Deflate.HttpBenchmark;

internal sealed record Payload(string Name, string ContentType, byte[] Bytes)
{
    private const string JsonType = "application/json";

    // Leaves room for the number that makes each response unique.
    private const int MinFileLength = 64;

    private static readonly string[] Names = ["Amara Okafor", "Jonas Lindqvist", "Mei Tanaka", "Luis Ferreira", "Priya Nair", "Tom Whitaker", "Sofia Rossi"];
    private static readonly string[] Cities = ["Lagos", "Uppsala", "Osaka", "Porto", "Kochi", "Leeds", "Turin", "Denver", "Gdansk"];
    private static readonly string[] Goods = ["desk lamp", "USB-C cable", "notebook, A5", "water bottle", "wool socks", "trail map", "espresso beans"];
    private static readonly string[] States = ["pending", "paid", "shipped", "delivered", "refunded"];

    public bool IsJson => ContentType == JsonType;

    public static Payload Orders() => new("4 KB of JSON", JsonType, Encoding.UTF8.GetBytes($"[{string.Join(',', Orders(4_000))}]"));

    public static Payload Json(Arguments arguments) => arguments.Json is { } file ? new(Path.GetFileName(file), JsonType, File.ReadAllBytes(file)) : Orders();

    /// <summary>All but JSON is called plain text: the stock middleware's list of types is short, and the type has no effect on the bytes.</summary>
    public static Payload[] AllIn(string folder)
    {
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint };
        Payload[] payloads =
        [
            .. Directory.EnumerateFiles(folder, "*", everywhere)
                .Where(path => Path.GetFileName(path) != "SOURCES.tsv")
                .Order(StringComparer.Ordinal)
                .Select(path => (Name: Path.GetRelativePath(folder, path), Bytes: File.ReadAllBytes(path)))
                .Where(file => IsText(file.Bytes))
                .Select(file => new Payload(file.Name, IsJsonFile(file.Name, file.Bytes) ? JsonType : "text/plain", file.Bytes)),
        ];
        return payloads.Length > 0 ? payloads : throw new ArgumentException($"{folder} holds no text file of {MinFileLength} bytes or more.");
    }

    /// <summary>The start of the smallest page that is long enough or, failing that, of all the files in a row.</summary>
    public static Payload Html(Arguments arguments, int size)
    {
        var files = AllIn(arguments.RequiredFiles);
        if (files.Where(file => Path.GetExtension(file.Name) == ".html" && file.Bytes.Length >= size).MinBy(file => file.Bytes.Length) is { } page)
        {
            return new($"{size / 1000} KB of HTML", "text/html", page.Bytes[..size]);
        }

        byte[] joined = [.. files.SelectMany(file => file.Bytes).Take(size)];
        return new($"{joined.Length / 1000} KB of the files in a row", "text/html", joined);
    }

    /// <summary>A few hundred order records, a line each, enough to fill an encoder's window.</summary>
    public static Payload Events() => new("Events", "text/plain", Encoding.UTF8.GetBytes(string.Concat(Orders(40_000).Select(order => order + '\n'))));

    public static Payload Tiny() => new("13 bytes of text", "text/plain", "Hello, World!"u8.ToArray());

    public static Payload Image()
    {
        var bytes = new byte[4_000];
        new Random(1).NextBytes(bytes);
        return new("4 KB of image", "image/png", bytes);
    }

    /// <summary>Order records, a line each.</summary>
    public static Payload Download(int size) =>
        new($"{size / 1_000_000} MB", "text/plain", Encoding.UTF8.GetBytes(string.Join('\n', Orders(size + 1)))[..size]);

    /// <summary>Leaves out a folder's images and archives, which no server would compress.</summary>
    private static bool IsText(byte[] bytes) => bytes.Length >= MinFileLength && !bytes.Contains((byte)0);

    private static bool IsJsonFile(string name, byte[] bytes)
    {
        try
        {
            return Path.GetExtension(name) == ".json" && JsonElement.Parse(bytes).ValueKind is JsonValueKind.Object or JsonValueKind.Array;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>Seeded, with random ids, times and amounts, so that it compresses no better than a real API's answer.</summary>
    private static List<string> Orders(int size)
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

        return orders;

        string Pick(string[] values) => values[random.Next(values.Length)];
    }
}
