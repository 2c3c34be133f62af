using System.Text;
using System.Text.RegularExpressions;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>
/// Compares a run with Deflate to one on the bare server. The allowed differences are these, and the docs repeat them:
/// <list type="number">
/// <item>The coding, its headers, the framing that follows from them, and the delay.</item>
/// <item>The app does not see the Date and Server headers that the server adds at the start.</item>
/// <item>After a failure or Clear(), bytes that the client has not seen are dropped, and an error takes their place.</item>
/// <item>A compressed stream that an exception cuts short breaks off, even if middleware swallows the exception.</item>
/// <item>Bytes left unflushed at the end are always sent, and a write after CompleteAsync always throws.</item>
/// <item>
/// Above another middleware's body wrapper, the body cannot seek, it ends when our middleware returns, a wrong length
/// is noticed sooner, and a cache keeps nothing after a cancellation.
/// </item>
/// </list>
/// On other servers, the app's mistakes get Kestrel's answer: a cancelled token, a wrong length, a status that is
/// set after the start, a callback that throws.
/// On Lambda's streaming host the body cannot seek before the start, and callbacks run at the first write, as on Kestrel.
/// Where no coding is accepted, the app sees our Vary once the server has tried to start the response.
/// </summary>
internal static partial class Differences
{
    public const string ExceptionPasses = "an exception passes";
    public const string CallbackThrows = "throwing callback";

    private static readonly string[] OfTheCoding = ["Content-Encoding", "Content-Length", "Transfer-Encoding", "Accept-Ranges"];
    private static readonly string[] OfTheMoment = ["Date", "Age", "Connection"];

    /// <summary>Returns what differs beyond the list, or null. <paramref name="mayDiverge"/> says that an allowed difference may affect a cache.</summary>
    public static string? Between(Run bare, Run ours, out bool mayDiverge)
    {
        var (expected, actual) = (bare.Client, ours.Client);
        var failed = bare.Threw || !expected.IsWhole || expected.Status == 500;
        var isReplaced = failed && actual.Status == 500 && IsErrorOnly(actual.Body);
        mayDiverge = failed || bare.LeftUnflushed
            || bare.Scenario is { HasCache: true, IsHttp2: true, Method.Method: "HEAD" } // The client may reset the stream after the headers.
            || (bare.Scenario.IsAboveWrapper && bare.Written == 0) // Compressed, an empty body is not empty.
            || ((bare.Scenario.IsAboveWrapper || bare.Scenario.Server == Transport.LambdaStreaming) && bare.Scenario.Steps.Any(step => step.IsCanceled || step.Act == Act.Clear));

        var isUndefined = bare.Log.Any(line => EndsComparison(line, bare.Scenario));
        mayDiverge |= isUndefined;
        var logs = new[] { bare, ours }
            .Select(run => run.Log.TakeWhile(line => !(isReplaced && line == ExceptionPasses) && !EndsComparison(line, bare.Scenario)).ToArray())
            .ToArray();
        if (!logs[0].SequenceEqual(logs[1]))
        {
            return "the app's view";
        }

        // Lambda's streaming host cannot break off, so there a body that was cut short must fail in its decoder.
        if (bare.Threw && bare.Scenario.Server == Transport.LambdaStreaming && actual.Status < 0)
        {
            actual = actual with { Status = -actual.Status, IsWhole = false };
        }

        if (actual.Status < 0 && !bare.IsAborted)
        {
            return "that the body does not decode";
        }

        // Where a start alone sends no headers, the abort may come before them.
        var isCompressed = actual.Headers.ContainsKey("Content-Encoding") || (actual.Status == 0 && expected.Body.Length == 0 && !bare.Scenario.IsOnKestrel);
        var startsAlike = bare.LeftUnflushed || HandsOverHeadBody(bare.Scenario) || Overlap(expected.Body, actual.Body);
        if (isUndefined || isReplaced || (bare.Threw && !actual.IsWhole && isCompressed && startsAlike))
        {
            return !isUndefined && !isReplaced && actual.Body.Length < Math.Min(ours.Flushed, expected.Body.Length) && !bare.Scenario.BreakMayOvertake ? "flushed bytes are lost" : null;
        }

        if (!expected.IsWhole && bare.Scenario.BreakMayOvertake && (expected.Status == 0 || actual.Status == 0))
        {
            // A reset may overtake the headers.
            return actual.IsWhole && bare.Scenario.Method != HttpMethod.Head ? "wholeness" : null;
        }

        return expected.IsWhole != actual.IsWhole ? "wholeness"
            : expected.Status != actual.Status ? "the status"
            : Describe(expected.Headers) != Describe(actual.Headers) ? "the headers"
            : HandsOverHeadBody(bare.Scenario) ? null
            : bare.Scenario.Method == HttpMethod.Head ? (actual.Body.Length > 0 && expected.Body.Length == 0 ? "a body for HEAD" : null)
            : expected.Status is 204 or 304 ? null // Only TestServer hands such a body to the client.
            : !expected.IsWhole ? (bare.LeftUnflushed || Overlap(expected.Body, actual.Body) ? null : "the start of the body")
            : expected.Body.AsSpan().SequenceEqual(actual.Body) || (mayDiverge && EndsWithout(expected.Body, actual.Body)) ? null : "the body";
    }

    public static string Describe(Dictionary<string, string> headers) => string.Join("; ", headers
        .Where(header => !OfTheCoding.Concat(OfTheMoment).Contains(header.Key, StringComparer.OrdinalIgnoreCase))
        .Select(header => $"{header.Key.ToUpperInvariant()}={WithoutOurAdditions(header.Value)}")
        .Where(header => header != "VARY=")
        .Order());

    public static string WithoutOurAdditions(string header) => OurAdditions().Replace(header, "");

    /// <summary>
    /// What follows a lost connection is a race on the bare server too. And how much of a string fits before it overruns
    /// the declared length depends on the size of the server's buffers.
    /// </summary>
    private static bool EndsComparison(string line, Scenario scenario) => line.Contains(" LoseClient(") || line.Contains(" Abort(")
        || (scenario.Server == Transport.HttpSys && line.Contains(" SetStatus(") && line.Contains("started=True"))
        || (!scenario.IsOnKestrel && line.StartsWith(CallbackThrows, StringComparison.Ordinal))
        || (scenario.DeclaredLength is not null && line.Contains("threw InvalidOperation") && (line.Contains(" WriteString(") || line.Contains(" WriteJson(") || line.Contains(" SendFile(")));

    /// <summary>TestServer does not drop a HEAD's body, and the client does not decode one.</summary>
    private static bool HandsOverHeadBody(Scenario scenario) => scenario is { Server: Transport.TestServer, IsAboveWrapper: true, Method.Method: "HEAD" };

    private static bool IsErrorOnly(byte[] body) => Encoding.ASCII.GetString(body).Replace("The footer.", "") is "" or Neighbours.ErrorPage or "Status 500.";

    private static bool Overlap(byte[] one, byte[] other) => one.AsSpan().StartsWith(other) || other.AsSpan().StartsWith(one);

    private static bool EndsWithout(byte[] withDropped, byte[] without) => withDropped.AsSpan().EndsWith(without);

    [GeneratedRegex("(, )?Accept-Encoding, Available-Dictionary|--(gzip|br|deflate(-dict-[0-9a-f]{8})?)(-[0-9]{1,2})?")]
    private static partial Regex OurAdditions();
}
