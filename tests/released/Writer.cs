// Compiled by write.sh against a released engine. It writes streams of generated orders, and their manifest.
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Deflate.Engine;

var folder = args[0];
var random = new Random(1);
List<object> manifest = [];

// Longer than the window, so that matches reach as far back as they can.
byte[][] orders = Orders(300);
byte[] message = [.. orders[0], .. orders[1]];

Write("level-0.gz", [message], new() { Format = DeflateFormat.Gzip, Level = 0 });
Write("level-1.zz", orders, new() { Level = 1 });
Write("level-3.gz", orders, new() { Format = DeflateFormat.Gzip, Level = 3 });
Write("level-6.gz", orders, new() { Format = DeflateFormat.Gzip, Level = 6 });
Write("level-9.deflate", orders, new() { Format = DeflateFormat.Raw, Level = 9 });
Write("level-12.zz", orders, new() { Level = 12 });
Write("empty.gz", [], new() { Format = DeflateFormat.Gzip });
Write("flushed.zz", orders[..20], new() { Level = 2 }, flushes: true);

// The first release has no trainer, window size or gzip name.
#if RELEASE_caf8f62
byte[] dictionary = [.. Orders(6).SelectMany(order => order)];
#else
byte[] dictionary = DictionaryTrainer.Train([.. Orders(200)], new() { MaxLength = 1024 });
Write("window-9.zz", orders[..40], new() { WindowLog = 9 });
Write("named.gz", [message], new() { Format = DeflateFormat.Gzip, GzipMetadata = new() { FileName = "orders.ndjson", Comment = "Generated" } });
#endif

File.WriteAllBytes(Path.Combine(folder, "orders.dict"), dictionary);
Write("dictionary.zz", [message], new() { Dictionary = dictionary });
Write("dictionary.deflate", [message], new() { Format = DeflateFormat.Raw, Level = 1, Dictionary = dictionary });

var json = new JsonSerializerOptions { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };
File.WriteAllText(Path.Combine(folder, "manifest.json"), $"[\n{string.Join(",\n", manifest.Select(entry => JsonSerializer.Serialize(entry, json)))}\n]\n");

byte[][] Orders(int count) =>
[
    .. Enumerable.Range(0, count).Select(_ => Encoding.UTF8.GetBytes(JsonSerializer.Serialize(new
    {
        id = random.Next(100_000),
        status = Pick("pending", "paid", "shipped", "delivered"),
        address = new { city = Pick("Lagos", "Uppsala", "Osaka", "Porto", "Leeds"), floor = random.Next(10) },
        item = new { title = Pick("desk lamp", "wool socks", "trail map"), quantity = random.Next(1, 5) },
    }) + "\n")),
];

string Pick(params string[] values) => values[random.Next(values.Length)];

void Write(string name, byte[][] pieces, DeflaterOptions options, bool flushes = false)
{
    using (var stream = new DeflaterStream(File.Create(Path.Combine(folder, name)), options))
    {
        foreach (var piece in pieces)
        {
            stream.Write(piece);
            if (flushes)
            {
                stream.Flush();
            }
        }
    }

    byte[] plain = [.. pieces.SelectMany(piece => piece)];
    manifest.Add(new
    {
        file = name,
        format = options.Format.ToString().ToLowerInvariant(),
        valid = true,
        sha256 = Convert.ToHexStringLower(SHA256.HashData(plain)),
        length = plain.Length,
        dictionary = options.Dictionary.IsEmpty ? null : "orders.dict",
    });
}
