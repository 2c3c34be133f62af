using System.Diagnostics;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Responses;

/// <summary>A body that is all there before any of it has gone, and so goes out in one piece with its length.</summary>
internal static class WholeBody
{
    /// <summary>Settles the plan, and returns the bytes to send: compressed, if that is smaller. They last until the backlog is cleared.</summary>
    public static ReadOnlyMemory<byte> Encode(ResponsePlan plan, Backlog backlog, ReadOnlyMemory<byte> last, ResponseSettings settings)
    {
        var length = backlog.Total + last.Length;
        if (plan.IsHead && (length == 0 || length < plan.DeclaredLength))
        {
            plan.SendWithoutBody(backlog.Recall?.Likely);
            return default;
        }

        if (backlog.Recall?.Answer(plan) is { } remembered)
        {
            return remembered;
        }

        var body = backlog.Join(last);
        if (length < plan.MinimumSize)
        {
            plan.SendPlain(SkipReason.TooSmall, length);
            return body;
        }

        // The backlog's buffer starts afresh and takes the result, so the plain bytes are given back before the wait for the client.
        using var plain = backlog.Detach();
        var (coding, level, start) = (plan.Coding!, plan.CurrentLevel, Stopwatch.GetTimestamp());
        var fingerprint = coding.Compress(body.Span, backlog, level);
        var ticks = Stopwatch.GetTimestamp() - start;
        if (backlog.Recall?.OnWhole(body.Span, backlog.Data.Span, level, fingerprint) is true)
        {
            settings.Policy.Telemetry.Remembered(plan.Path, settings.Memory.Store.Size);
        }

        if (backlog.Length < length)
        {
            plan.SendCompressed(level, backlog.Length);
            settings.Policy.Telemetry.Compressed(plan.Path, coding.Name, coding.TakesLevel ? level : null, length, backlog.Length, ticks);
        }
        else
        {
            plan.SendPlain(SkipReason.NotSmaller, length);
            backlog.Consume();
            backlog.Append(body.Span);
        }

        return backlog.Data;
    }
}
