using System.Text;
using System.Text.Json;

namespace Deflate.Middleware.Tests.Support;

/// <summary>A response as it was on the wire.</summary>
internal sealed record Reply(int Status, Dictionary<string, string> Headers, byte[] Wire, Dictionary<string, string> Trailers)
{
    public string? Coding => this["Content-Encoding"];

    public byte[] Body => Codec.Decode(Wire, Coding);

    public string Text => Encoding.UTF8.GetString(Body);

    public JsonElement Json => JsonElement.Parse(Text);

    public string? this[string header] => Headers.GetValueOrDefault(header);

    public static async Task<Reply> ReadAsync(HttpResponseMessage response)
    {
        var headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
            .ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase);
        var wire = await response.Content.ReadAsByteArrayAsync();
        var trailers = response.TrailingHeaders.ToDictionary(header => header.Key, header => header.Value.Single(), StringComparer.OrdinalIgnoreCase);
        return new Reply((int)response.StatusCode, headers, wire, trailers);
    }

    /// <summary>Checks for a 200 in <paramref name="coding"/>, or in none, that decodes to <paramref name="text"/>.</summary>
    public void AssertOk(string? coding, string text)
    {
        Assert.Equal((200, coding), (Status, Coding));
        Assert.Equal(text, Text);
    }

    public void AssertRefused(int status, string code)
    {
        Assert.Equal(status, Status);
        Assert.StartsWith("application/problem+json", this["Content-Type"]);
        Assert.Equal((status, code), (Json.GetProperty("status").GetInt32(), Json.GetProperty("code").GetString()));
    }
}
