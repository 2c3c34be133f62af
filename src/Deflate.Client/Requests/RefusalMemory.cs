using System.Collections.Concurrent;

namespace Deflate.Client.Requests;

/// <summary>For each server that has lately refused a compressed request, the coding to start from.</summary>
internal sealed class RefusalMemory(TimeProvider time)
{
    // A client that calls endless hosts must not grow without end. Forgetting costs each host one more 415.
    private const int MaxServers = 1024;

    private readonly ConcurrentDictionary<(string Scheme, string Host, int Port), (int Choice, long Since)> _servers = new();

    /// <summary>Long enough that the wasted uploads are few, and short enough to notice a deployment.</summary>
    public static TimeSpan Lifetime { get; } = TimeSpan.FromMinutes(10);

    /// <summary>What was remembered for the server, or 0.</summary>
    public int Recall(Uri server) => _servers.TryGetValue(Key(server), out var entry) && time.GetElapsedTime(entry.Since) < Lifetime ? entry.Choice : 0;

    public void Remember(Uri server, int choice)
    {
        if (_servers.Count >= MaxServers)
        {
            _servers.Clear();
        }

        _servers[Key(server)] = (choice, time.GetTimestamp());
    }

    private static (string, string, int) Key(Uri server) => (server.Scheme, server.Host, server.Port);
}
