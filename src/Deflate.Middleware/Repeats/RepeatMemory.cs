using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Repeats;

/// <summary>All that is kept between requests so that a repeated body is compressed once.</summary>
internal sealed class RepeatMemory : IDisposable
{
    private const int MaxBody = 4 << 20;

    public RepeatMemory(IOptions<DeflateCompressionOptions> options, SpareWork spareWork, ILevelSource load, Telemetry telemetry)
    {
        var capacity = options.Value.MaxRememberedBytes;
        MaxBodyLength = (int)Math.Min(capacity, MaxBody);
        Store = new BodyStore(capacity);
        Improver = new Improver(Store, spareWork, load, telemetry);
        Telemetry = telemetry;
        telemetry.ObserveRemembered(() => Store.Size);
    }

    /// <summary>0 if nothing is remembered.</summary>
    public int MaxBodyLength { get; }

    public BodyStore Store { get; }

    public Sightings Sightings => field ??= new();

    public Improver Improver { get; }

    public Telemetry Telemetry { get; }

    /// <summary>Why a response that may be compressed has no business here, or null.</summary>
    public MissReason? RuleOut(string method, int status, IHeaderDictionary headers, ResponsePlan plan)
    {
        if (MaxBodyLength == 0)
        {
            return MissReason.Disabled;
        }

        if (plan.IsShareable)
        {
            return plan.DeclaredLength > MaxBodyLength ? MissReason.TooLarge : null;
        }

        if (!HttpMethods.IsGet(method))
        {
            return MissReason.Method;
        }

        if (status != StatusCodes.Status200OK)
        {
            return MissReason.Status;
        }

        return headers.SetCookie.Count > 0 ? MissReason.SetCookie : MissReason.Private;
    }

    public void Dispose() => Improver.Stop();
}
