using System.Diagnostics;
using System.Text;
using Deflate.Engine.Training;

namespace Deflate.Engine.Tests.Training;

public sealed class TrainerTests
{
    [Fact]
    public void Train_SimilarMessages_HalvesOthersOfTheirKind()
    {
        var dictionary = DictionaryTrainer.Train(Orders(200, seed: 1));

        var unseen = Orders(50, seed: 2);
        Assert.InRange(Size(unseen, dictionary), 1, Size(unseen, []) / 2);
    }

    [Fact]
    public void Train_MessagesThatShareOnlyShortStrings_StillGains()
    {
        var random = new Random(1);
        ReadOnlyMemory<byte>[] samples = [.. Enumerable.Range(0, 100).Select(_ => Encoding.ASCII.GetBytes(
            string.Concat(((string[])["alpha", "bravo", "charlie", "delta", "foxtrot"]).Select(key => $"&{key}={random.GetHexString(12)}"))))];

        Assert.InRange(Size(samples[50..], DictionaryTrainer.Train(samples[..50])), 1, Size(samples[50..], []) * 0.95);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(100)]
    public void Train_SameSamplesInAnotherOrder_GivesTheSameBytes(int largeSamples)
    {
        // With the large ones, there is more than the trainer learns from.
        ReadOnlyMemory<byte>[] samples = [.. Orders(300, seed: 1), .. Enumerable.Range(0, largeSamples).Select(seed => SampleData.Noise(40_000, seed))];
        var first = DictionaryTrainer.Train(samples);

        new Random(2).Shuffle(samples);

        Assert.Equal(first, DictionaryTrainer.Train(samples));
    }

    [Fact]
    public Task Train_AnySamples_KeepsRareStringsOutAndTheLengthIn() => Seeded.ForAll(150, random =>
    {
        // Samples made of a few shared parts, so that pieces side by side often spell what one sample has.
        var kind = random.Pick(Enum.GetValues<DataKind>());
        byte[][] parts = [.. Enumerable.Range(0, 1 + random.Magnitude(40)).Select(_ => SampleData.Create(kind, random.Magnitude(60), random))];
        ReadOnlyMemory<byte>[] samples = [.. Enumerable.Range(0, random.Magnitude(100))
            .Select(_ => random.GetItems(parts, random.Magnitude(12)).SelectMany(part => part).ToArray())];
        var options = new DictionaryTrainerOptions { MinSamples = random.Pick(2, 2, 3, 10), MaxLength = random.Pick(1, 40, 500, 32768) };

        var dictionary = DictionaryTrainer.Train(samples, options);

        Assert.InRange(dictionary.Length, 0, options.MaxLength);
        Assert.Empty(RareStringRule.Breaches(dictionary, samples, options.MinSamples));
    });

    [Fact]
    public void Train_SampleThatSpellsAJoinBeyondWhatIsLearntFrom_BreaksTheJoin()
    {
        var samples = Orders(100, seed: 1);
        var filler = SampleData.Noise(40_000);
        var before = DictionaryTrainer.Train([.. samples, filler]);
        ReadOnlyMemory<byte>[] all = [.. samples, (byte[])[.. filler, .. before]];

        var after = DictionaryTrainer.Train(all);

        Assert.NotEmpty(RareStringRule.Breaches(before, all, 2));
        Assert.Empty(RareStringRule.Breaches(after, all, 2));
        Assert.Equal(before.Length, after.Length);
    }

    [Fact]
    public Task Train_JoinsThatSpellRareStrings_LeavesWhatEverySampleHasWhole() => Seeded.ForAll(150, random =>
    {
        // Few digits, so that a piece which ends in a number and the next piece often spell one sample's.
        var shared = Encoding.ASCII.GetBytes($"\"tenant\":\"{random.GetHexString(12)}\",\"order\"");
        ReadOnlyMemory<byte>[] samples = [.. Enumerable.Range(0, random.Pick(20, 50, 200)).Select(_ => (byte[])
            [.. "{ "u8, .. shared, .. Encoding.ASCII.GetBytes($":{random.GetString("0123", 8)},\"status\":\"awaiting shipment\",\"note\":{random.GetString("0123", 20)}")])];

        Assert.True(DictionaryTrainer.Train(samples).AsSpan().IndexOf(shared) >= 0);
    });

    [Fact]
    public void Train_SamplesHeldBack_TeachNothingButCountForTheRule()
    {
        var samples = Orders(100, seed: 1);
        var (before, other) = (DictionaryTrainer.Train(samples), SampleData.Noise(500));
        ReadOnlyMemory<byte>[] spelling = [.. samples, before];

        Assert.Equal(before, DictionaryTrainer.Train([.. samples, other, other], new() { HeldBack = 2 }));
        Assert.NotEmpty(RareStringRule.Breaches(before, spelling, 2));
        Assert.Empty(RareStringRule.Breaches(DictionaryTrainer.Train(spelling, new() { HeldBack = 1 }), spelling, 2));
        Assert.Empty(DictionaryTrainer.Train(samples, new() { HeldBack = 101 }));
    }

    [Fact]
    public void Remove_EveryRepairSpellsAnotherRareString_KeepsOnlyWhatIsSafe()
    {
        // Repairs go from the end inwards, and write 0, 1, 2 and so on, which are made the rarest bytes. Each result is in one sample.
        byte[] dictionary = [.. Enumerable.Range(100, 40).Select(value => (byte)value)];
        byte[] repaired = [.. Enumerable.Range(0, 16).Reverse().Select(value => (byte)value)];
        ReadOnlyMemory<byte>[] samples =
        [
            .. Enumerable.Range(0, 17).Select(count => (byte[])[.. dictionary[^16..^count], .. repaired[^count..]]),
            Enumerable.Range(0, 256).SelectMany(value => Enumerable.Repeat((byte)value, 2 * value)).ToArray(),
        ];

        var kept = RareStrings.Remove([.. dictionary], [.. Enumerable.Range(0, 40).Reverse()], samples, minSamples: 2, default);

        Assert.Equal(39, kept.Length);
        Assert.Empty(RareStringRule.Breaches(kept, samples, 2));
    }

    [Theory]
    [InlineData(1, 2, false)]
    [InlineData(2, 2, true)]
    [InlineData(4, 5, false)]
    [InlineData(5, 5, true)]
    public void Train_StringInSomeSamples_GoesInOnlyIfTheyAreEnough(int holders, int minSamples, bool isIn)
    {
        var secret = "sk_live_Zq81vKx0PwYt5RbN"u8.ToArray();
        ReadOnlyMemory<byte>[] samples = [.. Orders(50, seed: 1).Select((sample, i) => i < holders ? (byte[])[.. sample.Span, .. secret, .. secret] : sample)];

        var dictionary = DictionaryTrainer.Train(samples, new() { MinSamples = minSamples });

        Assert.Equal(isIn, dictionary.AsSpan().IndexOf(secret) >= 0);
        Assert.Equal(isIn, dictionary.AsSpan().IndexOf(secret.AsSpan(8, 8)) >= 0);
    }

    [Fact]
    public void Train_NothingInCommon_IsEmpty()
    {
        Assert.Empty(DictionaryTrainer.Train([]));
        Assert.Empty(DictionaryTrainer.Train([default, default]));
        Assert.Empty(DictionaryTrainer.Train([SampleData.Json(5000)]));
        Assert.Empty(DictionaryTrainer.Train([.. Enumerable.Range(0, 200).Select(seed => SampleData.Noise(1000, seed))]));
    }

    [Fact]
    public void Train_BadArguments_Throw()
    {
        Assert.Throws<ArgumentNullException>(() => DictionaryTrainer.Train(null!));
        Assert.Throws<ArgumentOutOfRangeException>(() => new DictionaryTrainerOptions { MinSamples = 1 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new DictionaryTrainerOptions { MaxLength = 0 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new DictionaryTrainerOptions { MaxLength = 32769 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new DictionaryTrainerOptions { HeldBack = -1 });
        Assert.Throws<OperationCanceledException>(() => DictionaryTrainer.Train(Orders(10, seed: 1), null, new CancellationToken(canceled: true)));
    }

    [Fact]
    [Trait(Traits.Size, Traits.Large)]
    public void Train_100MB_TakesBoundedMemory()
    {
        var text = SampleData.Json(4_000_000);
        ReadOnlyMemory<byte>[] samples = [.. Enumerable.Range(0, 25_000).Select(i => text.AsMemory(i * 150, 4000))];
        var before = GC.GetAllocatedBytesForCurrentThread();

        var dictionary = DictionaryTrainer.Train(samples);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 160 << 20);
        Assert.InRange(dictionary.Length, 30_000, 32_768);
    }

    [Fact]
    [Trait(Traits.Size, Traits.Large)]
    public void Train_RealMessages_MatchesZstdsTrainerWithoutRareStrings()
    {
        var zstd = Prerequisites.Program("zstd");
        List<double> ratios = [];
        foreach (var path in Directory.GetFiles(Prerequisites.Shared("corpus/messages"), "*.ndjson"))
        {
            ReadOnlyMemory<byte>[] messages = [.. File.ReadLines(path).Select(Encoding.UTF8.GetBytes)];
            var (samples, unseen) = (messages[..(messages.Length / 2)], messages[(messages.Length / 2)..]);

            var dictionary = DictionaryTrainer.Train(samples);

            Assert.Empty(RareStringRule.Breaches(dictionary, samples, 2));
            ratios.Add(Size(unseen, dictionary) / Size(unseen, TrainWith(zstd, samples)));
        }

        Assert.InRange(ratios.Max(), 0, 1.08);
        Assert.InRange(ratios.Average(), 0, 1);
    }

    private static byte[] TrainWith(string zstd, ReadOnlyMemory<byte>[] samples)
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            string[] files = [.. samples.Select((_, i) => Path.Combine(folder.FullName, $"{i}"))];
            foreach (var (file, sample) in files.Zip(samples))
            {
                File.WriteAllBytes(file, sample.Span);
            }

            var result = Path.Combine(folder.FullName, "dictionary");
            using var process = Process.Start(new ProcessStartInfo(zstd, ["--train", "--maxdict=32768", "-o", result, .. files]) { RedirectStandardError = true })!;
            var log = process.StandardError.ReadToEnd();
            process.WaitForExit();
            Assert.True(process.ExitCode == 0, log);
            return File.ReadAllBytes(result);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static double Size(ReadOnlyMemory<byte>[] messages, byte[] dictionary)
    {
        var options = new DeflaterOptions { Dictionary = dictionary };
        return messages.Sum(message => DeflateCodec.Compress(message.Span, options).Length);
    }

    private static ReadOnlyMemory<byte>[] Orders(int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => Encoding.UTF8.GetBytes(
            $$"""{"id":"{{random.GetHexString(12)}}","status":"{{random.Pick("pending", "shipped", "refunded")}}","currency":"EUR","total":{{random.Next(9999)}},""" +
            $$"""
            "customer":"https://shop.example/api/customers/{{random.Next(500)}}","delivery":"{{random.Pick("standard", "express")}}","giftWrapped":false}
            """))];
    }
}
