using System.Security.Cryptography;

namespace Deflate.Client.Tests.Support;

/// <summary>Signs the body and every header that it sees, and checks that at the server.</summary>
internal static class Signer
{
    // The connection owns the first, and a redirect drops the second.
    private static readonly string[] Unsigned = ["Transfer-Encoding", "Authorization"];

    public static Relay Handler() => new(async (request, next) =>
    {
        request.Headers.Remove("X-Signature");
        var body = request.Content is null ? [] : await request.Content.ReadAsByteArrayAsync();
        var headers = request.Headers.NonValidated.Where(header => !Unsigned.Contains(header.Key)).Select(header => $"{header.Key}={header.Value}");
        request.Headers.TryAddWithoutValidation("X-Signature", string.Join('|', headers.Prepend(Hash(body))));
        return await next();
    });

    public static async Task Check(HttpContext context)
    {
        var wire = new MemoryStream();
        await context.Request.Body.CopyToAsync(wire);
        await context.Response.WriteAsync(IsValid(context.Request, wire.ToArray()) ? "valid" : "invalid");
    }

    public static bool IsValid(HttpRequest request, byte[] wire)
    {
        var parts = $"{request.Headers["X-Signature"]}".Split('|');
        return parts[0] == Hash(wire) && parts.Skip(1).Select(part => part.Split('=', 2)).All(header => request.Headers[header[0]] == header[1]);
    }

    private static string Hash(byte[] bytes) => Convert.ToHexString(SHA256.HashData(bytes));
}
