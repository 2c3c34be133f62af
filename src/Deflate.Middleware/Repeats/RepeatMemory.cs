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

    // An app that orders the codings itself gets no other, and a kept ETag could not tell Brotli from gzip.
    private readonly bool _sendsBrotli;

    public RepeatMemory(IOptions<DeflateCompressionOptions> options, SpareWork spareWork, Telemetry telemetry)
    {
        var capacity = options.Value.MaxRememberedBytes;
        MaxBodyLength = (int)Math.Min(capacity, MaxBody);
        Store = new BodyStore(capacity);
        Improver = new Improver(Store, spareWork, telemetry);
        _sendsBrotli = options.Value.PreferredCodings.Count == 0 && options.Value.ETagPolicy != ETagPolicy.Keep;
        Telemetry = telemetry;
        telemetry.ObserveRemembered(() => Store.Size);
    }

    /// <summary>0 if nothing is remembered.</summary>
    public int MaxBodyLength { get; }

    public BodyStore Store { get; }

    public Sightings Sightings => field ??= new();

    public Improver Improver { get; }

    public Telemetry Telemetry { get; }

    /// <summary>Begins one response's use of the memory, or returns null if it has no business here.</summary>
    /// <param name="context">The request.</param>
    /// <param name="plan">The response's plan.</param>
    /// <param name="isAboveServer">
    /// False if other middleware wraps the body beneath us. That may be a cache, which files the response under the
    /// coding that was negotiated, and would hand Brotli to a client that only takes gzip.
    /// </param>
    public Recall? Recall(HttpContext context, ResponsePlan plan, bool isAboveServer)
    {
        var fits = MaxBodyLength > 0 && !(plan.DeclaredLength > MaxBodyLength);
        if (!plan.IsShareable || !fits)
        {
            return null;
        }

        return new(this, BodyKey.For(context.Request, plan)) { MayRemember = !plan.IsHead, Allowed = ImprovementsFor(plan, isAboveServer) };
    }

    public void Dispose() => Improver.Stop();

    private Improvement ImprovementsFor(ResponsePlan plan, bool isAboveServer)
    {
        if (plan.FixedLevel is not null)
        {
            return Improvement.None;
        }

        var mayChangeCoding = _sendsBrotli && isAboveServer;
        return mayChangeCoding && plan.ClientTakesBrotli ? Improvement.HighestLevel | Improvement.Brotli : Improvement.HighestLevel;
    }
}
