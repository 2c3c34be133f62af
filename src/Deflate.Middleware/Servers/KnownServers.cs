namespace Deflate.Middleware.Servers;

/// <summary>Tells a server by the namespace of its response feature, since the types are internal or in packages that we do not need.</summary>
internal static class KnownServers
{
    private static readonly (string Namespace, Server Server)[] All =
    [
        ("Microsoft.AspNetCore.Server.Kestrel.", new Kestrel()),
        ("Microsoft.AspNetCore.Server.IIS.", new Iis()),
        ("Microsoft.AspNetCore.Server.HttpSys.", new HttpSys()),
        ("Microsoft.AspNetCore.TestHost.", new TestHost()),
        ("Amazon.Lambda.AspNetCoreServer.", new Lambda()),
    ];

    // A process meets one type for each of its servers and protocols, so a short search beats a hash.
    private static Known[] _seen = [];

    public static Server Recognize(Type responseFeature)
    {
        var seen = _seen;
        foreach (var known in seen)
        {
            if (ReferenceEquals(known.Feature, responseFeature))
            {
                return known.Server;
            }
        }

        var server = FindByNamespace($"{responseFeature.Namespace}.");
        _seen = [.. seen, new(responseFeature, server)];
        return server;
    }

    private static Server FindByNamespace(string name) => Array.Find(All, known => name.StartsWith(known.Namespace, StringComparison.Ordinal)).Server ?? new Server();

    private readonly record struct Known(Type Feature, Server Server);
}
