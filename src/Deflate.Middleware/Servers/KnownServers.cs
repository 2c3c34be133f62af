using System.Collections.Concurrent;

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

    private static readonly ConcurrentDictionary<Type, Server> ByFeature = new();

    public static Server Recognize(Type responseFeature) => ByFeature.GetOrAdd(responseFeature, static type =>
        Array.Find(All, known => $"{type.Namespace}.".StartsWith(known.Namespace, StringComparison.Ordinal)).Server ?? new Server());
}
