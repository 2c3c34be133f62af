using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Security.Claims;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Features.Authentication;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>
/// The requests that may notice what one response leaves behind, such as a remembered body: those with the same
/// credentials. Otherwise a response's size would tell one user what another has fetched.
/// </summary>
/// <param name="Hash">Of the credentials, with a seed that clients do not know. 0 if there are none.</param>
internal readonly record struct Audience(ulong Hash)
{
    // No standard names it, but APIs often check it without signing a user in.
    private const string ApiKeyHeader = "X-Api-Key";

    // A GUID is random from the system, without loading OpenSSL as the cryptography classes would.
    private static readonly ulong Seed = BitConverter.ToUInt64(Guid.NewGuid().ToByteArray(), startIndex: 8);

    /// <summary>Requests without credentials, and all requests for something public.</summary>
    public static Audience Everyone => default;

    /// <summary>Each credential is hashed after the name of its kind, so that no cookie can pass for a claim or a token.</summary>
    public static Audience Of(HttpContext context, HarmlessCookies harmless)
    {
        var headers = context.Request.Headers;
        var audience = Everyone.With("authorization", headers.Authorization).With("key", headers[ApiKeyHeader]);
        foreach (var cookie in harmless.OthersIn(headers.Cookie))
        {
            audience = audience.With("cookie").With(cookie);
        }

        if (context.Features.Find<ITlsConnectionFeature>()?.ClientCertificate is { } certificate)
        {
            audience = audience.With("certificate").With(certificate.RawDataMemory.Span);
        }

        // NTLM, and a scheme with a header of its own, leave no other trace of who the user is.
        return context.Features.Find<IHttpAuthenticationFeature>()?.User is { } user ? audience.With(user) : audience;
    }

    public static bool IsCredentialHeader(ReadOnlySpan<char> name) =>
        name.Equals(HeaderNames.Cookie, StringComparison.OrdinalIgnoreCase)
        || name.Equals(HeaderNames.Authorization, StringComparison.OrdinalIgnoreCase)
        || name.Equals(ApiKeyHeader, StringComparison.OrdinalIgnoreCase);

    /// <summary>A hash of this audience and <paramref name="text"/>.</summary>
    public Audience With(ReadOnlySpan<char> text) => With(MemoryMarshal.AsBytes(text));

    private Audience With(ClaimsPrincipal user)
    {
        var audience = this;
        var isSignedIn = false;
        var isKnown = this != Everyone;
        foreach (var identity in user.Identities)
        {
            if (!identity.IsAuthenticated)
            {
                continue;
            }

            // One name may belong to two people, under two schemes or issuers.
            isSignedIn = true;
            audience = audience.With("scheme").With(identity.AuthenticationType);
            foreach (var claim in identity.Claims)
            {
                isKnown = true;
                audience = audience.With("claim").With(claim.Issuer).With(claim.Type).With(claim.Value);
            }
        }

        // A user who cannot be told from any other shares with nobody.
        return isSignedIn && !isKnown ? new((ulong)Random.Shared.NextInt64(1, long.MaxValue)) : audience;
    }

    private Audience With(string kind, StringValues header)
    {
        var audience = this;
        foreach (var line in header)
        {
            audience = audience.With(kind).With(line);
        }

        return audience;
    }

    private Audience With(ReadOnlySpan<byte> bytes) => new(XxHash3.HashToUInt64(bytes, (long)(Hash ^ Seed)));
}
