using System.Net;

namespace Deflate.Soak;

internal sealed class MiddlewareScenarios(Target target) : Scenarios(target, "/echo", ["Content-Encoding: deflate"])
{
    protected override IEnumerable<Scenario> WellBehaved => [new("echo", 31, EchoAsync)];

    private async Task<long> EchoAsync(Random random)
    {
        var data = Data(random);
        var (coding, upload) = random.Next(5) switch
        {
            0 => ("identity", data),
            1 => ("gzip", Payloads.Encode(data, "gzip")),
            2 => ("deflate", Payloads.Encode(data)),
            3 => ("deflate", Payloads.Encode(data, "raw")),
            _ => ("deflate, gzip", Payloads.Encode(Payloads.Encode(data), "gzip")),
        };
        var accepted = OneOf(random, "gzip", "deflate", "identity");
        var route = $"/echo?piece={OneOf(random, 1000, 16_384, 80_000)}&flush={random.Next(2) == 0}";

        var (body, used) = await PostAsync(random, route, new ByteArrayContent(upload), HttpStatusCode.OK, $"Content-Encoding: {coding}", $"Accept-Encoding: {accepted}");

        // A short body may be sent as it is.
        Require((used ?? "identity") == accepted || (used is null && data.Length < 1 << 20), $"Accepting {accepted} got {used ?? "identity"}.");
        return Verify(data, used is null ? body : Payloads.Decode(body, used == "gzip" ? "gzip" : "zlib"));
    }
}
