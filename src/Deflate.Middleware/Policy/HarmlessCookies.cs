using System.Buffers;
using Deflate.Shared;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>Tells the cookies that may sign a user in from those that are known not to.</summary>
internal sealed class HarmlessCookies
{
    /// <remarks>A prefix must not take in a session cookie: <c>AWSELB*</c> would match <c>AWSELBAuthSessionCookie-0</c>.</remarks>
    public static readonly string[] Defaults =
    [
        // Analytics and advertising: Google, Meta, Microsoft, Hotjar, Matomo and HubSpot.
        "_ga", "_ga_*", "_gid", "_gat", "_gat_*", "_gac_*", "_gcl_*", "__utm*", "_fbp", "_fbc",
        "_clck", "_clsk", "_uetsid", "_uetvid", "ai_user", "ai_session", "_hjSession_*", "_hjSessionUser_*",
        "_pk_id.*", "_pk_ses.*", "_pk_ref.*", "__hstc", "__hssc", "__hssrc", "hubspotutk",

        // Consent and culture.
        ".AspNet.Consent", "CookieConsent", "cookieconsent_status", "OptanonConsent", "OptanonAlertBoxClosed", "euconsent-v2",
        ".AspNetCore.Culture",

        // Load balancers: Azure, AWS, Google Cloud, Cloudflare, ingress-nginx, F5 and YARP.
        "ARRAffinity", "ARRAffinitySameSite", "ApplicationGatewayAffinity", "ApplicationGatewayAffinityCORS", "ASLBSA", "ASLBSACORS",
        "AWSALB", "AWSALBCORS", "AWSALBTG", "AWSALBTGCORS", "AWSELB", "AWSELBCORS", "GCLB",
        "__cflb", "__cf_bm", "_cfuvid", "INGRESSCOOKIE", "BIGipServer*", ".Yarp.Affinity.*",
    ];

    // RFC 6265 §4.1.1. ASP.NET Core also starts a new cookie after a comma, so a value with one may hide a credential.
    private static readonly SearchValues<char> ValueCharacters =
        SearchValues.Create([.. Enumerable.Range('!', '~' - '!' + 1).Select(code => (char)code).Except("\",;\\")]);

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _names;
    private readonly string[] _prefixes;

    public HarmlessCookies(IList<string> patterns)
    {
        _names = patterns.ToHashSet(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        _prefixes = [.. patterns.Where(pattern => pattern.EndsWith('*')).Select(pattern => pattern[..^1])];
    }

    public static bool IsPattern(string? pattern) => CodingNames.IsToken(pattern is [.., '*'] ? pattern.AsSpan(..^1) : pattern);

    /// <summary>The cookies of a Cookie header that count as credentials, each as it was sent.</summary>
    public Walk OthersIn(StringValues header) => new(this, header);

    private bool IsHarmless(ReadOnlySpan<char> cookie)
    {
        var equals = cookie.IndexOf('=');
        if (equals < 0)
        {
            return false;
        }

        var value = cookie[(equals + 1)..];
        var unquoted = value is ['"', .. var inner, '"'] ? inner : value;
        return IsListed(cookie[..equals]) && !unquoted.ContainsAnyExcept(ValueCharacters);
    }

    private bool IsListed(ReadOnlySpan<char> name)
    {
        if (!CodingNames.IsToken(name))
        {
            return false;
        }

        foreach (var prefix in _prefixes)
        {
            if (name.StartsWith(prefix))
            {
                return true;
            }
        }

        return _names.Contains(name);
    }

    /// <summary>Goes over all the header's lines without allocating.</summary>
    public ref struct Walk(HarmlessCookies harmless, StringValues lines)
    {
        private ReadOnlySpan<char> _rest;
        private int _nextLine;

        public ReadOnlySpan<char> Current { get; private set; }

        public readonly Walk GetEnumerator() => this;

        public bool MoveNext()
        {
            while (!_rest.IsEmpty || _nextLine < lines.Count)
            {
                if (_rest.IsEmpty)
                {
                    _rest = lines[_nextLine++];
                }

                var end = _rest.IndexOf(';');
                Current = (end < 0 ? _rest : _rest[..end]).Trim(' ');
                _rest = end < 0 ? default : _rest[(end + 1)..];
                if (!Current.IsEmpty && !harmless.IsHarmless(Current))
                {
                    return true;
                }
            }

            return false;
        }
    }
}
