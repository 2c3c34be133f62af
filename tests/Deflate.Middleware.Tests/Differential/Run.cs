using System.Collections.Concurrent;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>One request of a scenario on one server: what the app and its middleware saw, and what the client got.</summary>
internal sealed class Run(Scenario scenario, int index)
{
    private static readonly string[] AddedByServer = ["Date", "Server", "Connection", "Age"];

    private readonly ConcurrentQueue<string> _log = new();
    private long _received = -1;

    public Scenario Scenario => scenario;

    public int Index => index;

    public IEnumerable<string> Log => _log;

    public TaskCompletionSource ClientShouldLeave { get; } = Sample.Signal();

    public TaskCompletionSource Ended { get; } = Sample.Signal();

    /// <summary>The bytes that the app has given in calls that did not fail, and how many of them it has flushed.</summary>
    public long Written { get; set; }

    public long Flushed { get; set; } = -1;

    /// <summary>Whether an exception passed the place of our middleware.</summary>
    public bool Threw { get; set; }

    /// <summary>Whether bytes were still unflushed when the response was cleared, or an exception went by.</summary>
    public bool LeftUnflushed { get; set; }

    public bool IsAborted { get; set; }

    /// <summary>How many decoded bytes the client has, or -1 before the headers.</summary>
    public long Received
    {
        get => Volatile.Read(ref _received);
        set => Volatile.Write(ref _received, value);
    }

    public Seen Client { get; set; } = null!;

    public void Note(string what) => _log.Enqueue(what);

    public void Note(string what, HttpResponse response, bool withHeaders = true)
    {
        // An empty response gets a length of 0 from the server.
        var headers = response.Headers.Where(header => withHeaders && !AddedByServer.Contains(header.Key) && (header.Key, header.Value.ToString()) != ("Content-Length", "0"));
        var lines = headers.Select(header => $"{header.Key}={header.Value}");
        var mayHaveFailedToStart = _log.Append(what).Any(line => line.Contains(" threw ") || line == Differences.ExceptionPasses);
        if (scenario.AcceptEncoding is null && (response.HasStarted || mayHaveFailedToStart))
        {
            // See Differences: where no coding is accepted, the app finds our Vary once the server has run its callbacks.
            lines = lines.Select(Differences.WithoutOurAdditions).Where(line => line != "Vary=");
        }

        Note($"{what}: {response.StatusCode} started={response.HasStarted} {string.Join("; ", lines.Order())}");
    }

    /// <summary>A response as the client got it. The status is 0 if no headers came.</summary>
    internal sealed record Seen(int Status, Dictionary<string, string> Headers, byte[] Body, bool IsWhole);
}
