using System.IO.Compression;
using System.Net;
using System.Text;

namespace Deflate.Soak;

/// <summary>The data, and the bad clients that both servers get: each has a route that decodes zlib and answers with the data.</summary>
internal abstract class Scenarios(Target target, string decodeRoute, string[] decodeHeaders)
{
    /// <summary>Kestrel's default request limit, which the middleware applies to decoded bytes. The service is given the same.</summary>
    public const int DecodedLimit = 30_000_000;

    private const int MaxLength = 12 << 20;

    private static readonly byte[] Source = [.. Payloads.Text(MaxLength), .. Payloads.Noise(4 << 20), .. new byte[1 << 20], .. Payloads.Text(MaxLength, seed: 2)];
    private static readonly byte[] Bomb = Payloads.Encode(new byte[512 << 20], level: CompressionLevel.Optimal);

    // Decodes to more than socket buffers hold, so that a client that does not read holds the server up.
    private static readonly byte[] Large = Payloads.Encode(Source.AsSpan(0, 16 << 20));

    public Target Target { get; } = target;

    public IEnumerable<Scenario> Busy =>
        [.. WellBehaved, new("corrupt", 3, CorruptAsync), new("bomb", 1, BombAsync), new("aborted upload", 2, AbortUploadAsync), new("aborted download", 1, AbortDownloadAsync)];

    public IEnumerable<Scenario> Stalling => [new("stalled upload", 1, StallUploadAsync), new("stalled download", 1, StallDownloadAsync)];

    /// <summary>Scenarios that mostly wait, each with a client of its own, that go on while the busy clients rest.</summary>
    public virtual IEnumerable<Scenario> Steady => [];

    /// <summary>What the soak must have seen, besides each scenario, for it to have tested what it is meant to.</summary>
    public virtual IEnumerable<string> Sightings => [];

    protected abstract IEnumerable<Scenario> WellBehaved { get; }

    /// <summary>A piece of the source that no other request is likely to have, with lengths spread evenly over the orders of magnitude.</summary>
    protected static byte[] Data(Random random, int maxLength = MaxLength)
    {
        var length = (int)Math.Pow(maxLength, random.NextDouble());
        return Source.AsSpan(random.Next(Source.Length - length), length).ToArray();
    }

    protected static T OneOf<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static long Verify(byte[] expected, byte[] actual)
    {
        Require(expected.AsSpan().SequenceEqual(actual), $"Wrong bytes from offset {expected.AsSpan().CommonPrefixLength(actual)}: {actual.Length} for {expected.Length}.");
        return expected.Length;
    }

    protected static void Require(bool condition, string failure)
    {
        if (!condition)
        {
            throw new InvalidDataException(failure);
        }
    }

    protected async Task<(byte[] Body, string? Coding)> PostAsync(Random random, string route, HttpContent content, HttpStatusCode expected, params string[] headers)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, route) { Content = content, Headers = { TransferEncodingChunked = random.Next(3) == 0 } };
        foreach (var header in headers.Select(text => text.Split(": ")))
        {
            _ = request.Headers.TryAddWithoutValidation(header[0], header[1]) || content.Headers.TryAddWithoutValidation(header[0], header[1]);
        }

        using var response = await Target.Client.SendAsync(request);
        var body = await response.Content.ReadAsByteArrayAsync();
        var problem = response.StatusCode == expected || response.IsSuccessStatusCode ? "" : Encoding.UTF8.GetString(body);
        Require(response.StatusCode == expected, $"{route} answered {(int)response.StatusCode}, not {(int)expected}. {problem}");
        return (body, response.Content.Headers.ContentEncoding.SingleOrDefault());
    }

    private async Task<long> CorruptAsync(Random random)
    {
        var stream = Payloads.Encode(Data(random, 2 << 20));
        var damaged = random.Next(3) switch
        {
            0 => stream[..random.Next(2, stream.Length)],
            1 => Payloads.WithLastByteWrong(stream),
            _ => [.. stream[..random.Next(2, stream.Length - 4)], .. Payloads.Noise(64, random.Next()), .. stream[^4..]],
        };
        await PostAsync(random, decodeRoute, new ByteArrayContent(damaged), HttpStatusCode.BadRequest, decodeHeaders);
        return 0;
    }

    private async Task<long> BombAsync(Random random)
    {
        await PostAsync(random, decodeRoute, new ByteArrayContent(Bomb), HttpStatusCode.RequestEntityTooLarge, decodeHeaders);
        return 0;
    }

    private async Task<long> AbortUploadAsync(Random random)
    {
        using var request = await StartLargeAsync(random.Next(Large.Length));
        return 0;
    }

    private Task<long> AbortDownloadAsync(Random random) => LeaveDownloadAsync(TimeSpan.FromMilliseconds(random.Next(20)));

    // Sometimes for longer than the service's timeout.
    private Task<long> StallDownloadAsync(Random random) => LeaveDownloadAsync(TimeSpan.FromSeconds(random.Next(2, 9)));

    private async Task<long> LeaveDownloadAsync(TimeSpan after)
    {
        using var request = await StartLargeAsync(Large.Length);
        var (status, _) = await request.ReadHeadAsync();
        Require(status == 200, $"A good upload got {status}.");
        await Task.Delay(after);
        return 0;
    }

    private async Task<long> StallUploadAsync(Random random)
    {
        using var request = await StartLargeAsync(random.Next(2, 500));
        var (status, _) = await request.ReadHeadAsync();
        Require(status is 408 or 0, $"A stalled upload got {status}.");
        return 0;
    }

    private async Task<RawRequest> StartLargeAsync(int sent)
    {
        var request = await RawRequest.StartAsync(Target.Address, decodeRoute, Large.Length, [.. decodeHeaders, "Accept-Encoding: gzip"]);
        await request.SendAsync(Large.AsMemory(0, sent));
        return request;
    }
}
