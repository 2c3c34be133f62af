using System.Security.Cryptography;
using System.Text;
using Deflate.Api.Configuration;
using Deflate.Api.Problems;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Hosting;

/// <summary>Guards /v1 with the configured key, if there is one, before any of the body is read.</summary>
internal sealed class ApiKeyMiddleware(RequestDelegate next, IOptions<ServiceOptions> options)
{
    public const string Header = "X-Api-Key";
    private const string BearerPrefix = "Bearer ";

    private readonly byte[]? _keyHash = options.Value.ApiKey is { } key ? Hash(key) : null;

    public Task InvokeAsync(HttpContext context)
    {
        if (_keyHash is null || !context.Request.Path.StartsWithSegments("/v1") ||
            CryptographicOperations.FixedTimeEquals(_keyHash, Hash(PresentedKey(context.Request.Headers))))
        {
            return next(context);
        }

        context.Response.Headers.WWWAuthenticate = "Bearer";
        return new ProblemException(
            StatusCodes.Status401Unauthorized,
            "unauthorized",
            $"The API key is missing or wrong. Send it as '{Header}: KEY' or 'Authorization: Bearer KEY'.").WriteAsync(context);
    }

    private static string PresentedKey(IHeaderDictionary headers)
    {
        var authorization = headers.Authorization.ToString();
        return (string?)headers[Header]
            ?? (authorization.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase) ? authorization[BearerPrefix.Length..] : "");
    }

    // Comparing hashes hides the key's length too. Trimming forgives the newline that ends a secret kept in a file.
    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key.Trim()));
}
