namespace Deflate.Middleware.Repeats;

/// <summary>The improvements that wait, and the choice of the next. Only bodies that are being asked for get any. Times are in milliseconds.</summary>
/// <remarks>One long job at most is under way, since its encoder takes up to 50 MB. The owner's lock guards the queue.</remarks>
internal sealed class JobQueue
{
    /// <summary>Work on a body stops this long after the last request for it.</summary>
    public const long Linger = 5_000;

    /// <summary>A job that was stopped half-way goes on if its body is asked for within this time, as on a site with few visitors.</summary>
    public const long MaxPause = 10 * 60_000;

    private readonly List<ImprovementJob> _waiting = [];
    private ImprovementJob? _underWay;

    public bool IsEmpty => _underWay is null && _waiting.Count == 0;

    public void Add(RememberedBody body, Improvement kind)
    {
        var resumes = _underWay?.Body == body && _underWay.Kind == kind;
        if (!resumes)
        {
            _waiting.Add(new(body, kind));
        }
    }

    /// <summary>The job that gets the next slice of time: short ones first, then the one under way, then the most popular.</summary>
    public ImprovementJob? Next(long now)
    {
        DropUnwanted(now);
        if (MostPopular(_waiting.Where(job => job.IsShort), now) is { } brief)
        {
            _waiting.Remove(brief);
            return brief;
        }

        if (_underWay is not null && IsWanted(_underWay, now))
        {
            return _underWay;
        }

        if (MostPopular(_waiting, now) is not { } next)
        {
            return null;
        }

        _waiting.Remove(next);
        DropUnderWay();
        _underWay = next;
        return next;
    }

    public void End(ImprovementJob job)
    {
        job.Dispose();
        if (job == _underWay)
        {
            _underWay = null;
        }
    }

    public void Clear()
    {
        _waiting.Clear();
        DropUnderWay();
    }

    private static bool IsWanted(ImprovementJob job, long now) => !job.Body.IsForgotten && job.Body.Demand.SilenceAt(now) <= Linger;

    private static ImprovementJob? MostPopular(IEnumerable<ImprovementJob> jobs, long now) => jobs.MaxBy(job => job.Body.Demand.PopularityAt(now));

    /// <summary>A later request earns each of them again.</summary>
    private void DropUnwanted(long now)
    {
        var unwanted = _waiting.Where(job => !IsWanted(job, now)).ToHashSet();
        _waiting.RemoveAll(unwanted.Contains);
        foreach (var job in unwanted)
        {
            job.Body.Unclaim(job.Kind);
        }

        if (_underWay is null)
        {
            return;
        }

        if (_underWay.Body.IsForgotten || _underWay.Body.Demand.SilenceAt(now) > MaxPause)
        {
            DropUnderWay();
        }
        else if (IsWanted(_underWay, now))
        {
            _underWay.Body.Claim(_underWay.Kind);
        }
        else
        {
            _underWay.Body.Unclaim(_underWay.Kind);
        }
    }

    private void DropUnderWay()
    {
        _underWay?.Body.Unclaim(_underWay.Kind);
        _underWay?.Dispose();
        _underWay = null;
    }
}
