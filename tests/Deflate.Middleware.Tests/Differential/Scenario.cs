namespace Deflate.Middleware.Tests.Differential;

/// <summary>A generated app, the middleware around it, and the requests that it gets. The seed decides everything.</summary>
internal sealed class Scenario
{
    public const int MaxNeighbours = 2;

    private static readonly Act[] Common = [Act.WriteString, Act.WriteStream, Act.WriteWriter, Act.Advance, Act.FlushWriter, Act.WriteString, Act.WriteJson, Act.SendFile];

    public Scenario(int seed, Transport server)
    {
        var random = new Random(seed);
        (Seed, Server) = (seed, server);
        IsHttp2 = random.Next(2) == 0;
        Method = random.Next(12) switch { 0 => HttpMethod.Head, 1 => HttpMethod.Post, _ => HttpMethod.Get };
        AcceptEncoding = random.Next(10) switch { 0 => null, 1 => "deflate", 2 => "br", 3 => "deflate-dict, gzip", _ => "gzip" };
        ContentType = random.Next(10) switch { 0 => "image/png", 1 => null, _ => "text/plain" };
        (HasTag, CatchesErrors, AllowsBlocking) = (random.Next(2) == 0, random.Next(3) > 0, random.Next(3) > 0);

        var neighbours = Enum.GetValues<Neighbour>();
        random.Shuffle(neighbours);

        // Even without Deflate, HTTP logging loses the body on Lambda's streaming host: it keeps the stream from before the start.
        neighbours = Array.FindAll(neighbours, neighbour => server != Transport.LambdaStreaming || neighbour != Neighbour.HttpLogging);
        var before = random.Next(MaxNeighbours + 1);
        After = neighbours[before..(before + random.Next(MaxNeighbours + 1))];
        Before = neighbours[..before];
        if (IsAboveWrapper)
        {
            // See Differences: above a wrapper, the compressed stream ends when our middleware returns.
            // And a cache's replay declares a length, which a footer overruns.
            Before = Array.FindAll(Before, neighbour => neighbour != Neighbour.Footer);
            After = Array.FindAll(After, neighbour => neighbour != Neighbour.Footer || !HasCache);
        }

        if (!IsOnKestrel && HasCache)
        {
            // The same overrun, which only Kestrel refuses.
            (Before, After) = (Array.FindAll(Before, other => other != Neighbour.Footer), Array.FindAll(After, other => other != Neighbour.Footer));
        }

        // Most apps are sane, and only those reach the later stages and the memory of repeated bodies.
        var oddity = random.GetItems([0, 20, 60], 1)[0];
        Steps = [.. Enumerable.Range(0, random.Next(8)).SelectMany(_ => NextSteps(random, oddity))];
        if (Array.FindIndex(Steps, step => step.Act == Act.Complete) is >= 0 and var end)
        {
            // What the server does with the body after that depends on the protocol and the call.
            Steps = [.. Steps.Where((step, index) => index <= end || step.Act is > Act.Start and not Act.SetTrailer)];
            (Before, After) = (Array.FindAll(Before, other => other != Neighbour.Footer), Array.FindAll(After, other => other != Neighbour.Footer));
        }

        if (server == Transport.LambdaStreaming)
        {
            // See Differences: a write to the stream runs the callbacks, where that host would wait for a start. A wrapper writes to the stream.
            var usesStream = After.Any(IsWrapper) || Steps.Any(step => step.Act is Act.WriteStream or Act.WriteBlocking or Act.FlushStream);
            if (usesStream && !IsAboveWrapper)
            {
                Steps = Array.FindAll(Steps, step => step.Act is not (Act.OnStarting or Act.OnStartingThrows));
                (Before, After) = (Array.FindAll(Before, other => other != Neighbour.CookieSetter), Array.FindAll(After, other => other != Neighbour.CookieSetter));
            }
        }

        var length = Steps.Where(step => step.Writes && !step.IsCanceled).Sum(step => step.Size);
        DeclaredLength = random.Next(12) switch { < 3 => length, 3 => Math.Max(length + random.GetItems([-1, 1, -500], 1)[0], 0), _ => null };

        // Beneath a wrapper, the server finds a wrong length in a later call than we do.
        var mayOverrun = DeclaredLength < length || (DeclaredLength > length && Method == HttpMethod.Head) || oddity > 0 || Has(Neighbour.Footer);
        DeclaredLength = (IsAboveWrapper && mayOverrun) || (Has(Neighbour.BodySwap) && (mayOverrun || DeclaredLength > length)) ? null : DeclaredLength;

        // See Differences: so does a wrong length.
        DeclaredLength = !IsOnKestrel && (mayOverrun || DeclaredLength > length) ? null : DeclaredLength;
        if (DeclaredLength is not null && Array.FindLastIndex(Steps, step => step.Act == Act.Advance) is >= 0 and var last)
        {
            // With a declared length, Kestrel never sends what is left unflushed.
            Steps = [.. Steps[..(last + 1)], new(Act.FlushWriter), .. Steps[(last + 1)..]];
        }

        // The same body again and again, then one that differs in a byte or in length only, then the first again.
        Variants = random.Next(3) == 0 ? [0, 0, 0, random.Next(1, int.MaxValue), DeclaredLength is null ? -1 : 0, 0]
            : HasCache ? [0, 0] : [0];
    }

    public int Seed { get; }

    public Transport Server { get; }

    public bool IsOnKestrel => Server == Transport.Http1;

    public bool IsOnLambda => Server is Transport.Lambda or Transport.LambdaStreaming;

    public bool IsHttp2 { get; }

    /// <summary>Whether the client may learn of a break before it has all that was sent.</summary>
    public bool BreakMayOvertake => IsHttp2 || Server == Transport.TestServer;

    public HttpMethod Method { get; }

    public string? AcceptEncoding { get; }

    public string? ContentType { get; }

    public bool HasTag { get; }

    /// <summary>Whether the app goes on after a step has thrown.</summary>
    public bool CatchesErrors { get; }

    public bool AllowsBlocking { get; }

    public Neighbour[] Before { get; }

    public Neighbour[] After { get; }

    public Step[] Steps { get; }

    public int? DeclaredLength { get; }

    /// <summary>One for each request: 0 for the body as it is, -1 for a byte less, and otherwise where to change a byte.</summary>
    public int[] Variants { get; }

    public bool IsAboveWrapper => Before.Any(IsWrapper);

    public bool HasCache => Has(Neighbour.OutputCache) || Has(Neighbour.ResponseCache);

    public bool Has(Neighbour neighbour) => Before.Contains(neighbour) || After.Contains(neighbour);

    public override string ToString() =>
        $"Seed {Seed}: {Method} over HTTP/{(IsHttp2 ? "2" : "1.1")} accepting {AcceptEncoding}; [{string.Join(", ", Before)}] Deflate [{string.Join(", ", After)}]; "
        + $"type {ContentType}, length {DeclaredLength}, catches {CatchesErrors}, blocking {AllowsBlocking}; {string.Join(" ", Steps.AsEnumerable())}";

    private static bool IsWrapper(Neighbour neighbour) => neighbour <= Neighbour.BodySwap;

    private static int NextSize(Random random) => random.Next(20) switch
    {
        0 => 0,
        < 8 => random.Next(1, 100),
        < 11 => random.Next(1000, 1050),
        < 17 => random.Next(2000, 20_000),
        17 => (128 * 1024) + random.Next(-2, 3),
        _ => random.Next(20_000, 280_000),
    };

    private IEnumerable<Step> NextSteps(Random random, int oddity)
    {
        var act = random.GetItems(random.Next(100) < oddity ? Enum.GetValues<Act>() : Common, 1)[0];

        // A function learns nothing of its client.
        act = IsOnLambda && act is Act.LoseClient or Act.Abort ? Act.Yield : act;

        // After a callback has thrown, nobody reads TestServer's body, and a long write hangs even without Deflate.
        act = Server == Transport.TestServer && act == Act.OnStartingThrows ? Act.OnStarting : act;
        var size = act switch
        {
            // JSON needs its quotes. And after Advance(0), Kestrel may hand out less memory than it is asked for.
            Act.WriteJson or Act.Advance => Math.Max(NextSize(random), 2),
            Act.WriteWriter when IsAboveWrapper => Math.Max(NextSize(random), 1),
            <= Act.SendFile => NextSize(random),
            Act.Wait => random.Next(1, 16),
            Act.SetStatus => random.GetItems([200, 201, 204, 304, 404, 504], 1)[0],
            _ => 0,
        };
        var step = new Step(act, size, IsCanceled: act <= Act.Start && act is not (Act.Advance or Act.WriteBlocking or Act.SendMissingFile) && random.Next(400) < oddity);

        // What the framework's wrapper makes of these when they are cancelled depends on its past and on the stream beneath it.
        step = IsAboveWrapper && act is Act.WriteString or Act.WriteJson or Act.Start ? step with { IsCanceled = false } : step;

        // See Differences: a cancelled token gets Kestrel's answer.
        yield return IsOnKestrel || Server == Transport.Lambda ? step : step with { IsCanceled = false };

        // The framework's adapter over a stream, which wrappers and the modelled servers use, loses or reorders what is left in it.
        // TestServer completes a body with such bytes without starting the response.
        var needsFlush = !IsOnKestrel || Before.Concat(After).Any(IsWrapper);
        if (needsFlush && (act == Act.Advance || step.IsCanceled))
        {
            yield return new(Act.FlushWriter);
        }
    }
}
