using Deflate.Middleware.Files;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;
using Deflate.Shared;

namespace Deflate.Middleware.Responses;

/// <summary>Sends a file through a <see cref="ResponseBody"/>, with one flush at its end and none along the way.</summary>
internal readonly struct FileSender(ResponseBody body)
{
    // What a stalled download holds of its file.
    private const int Piece = 32 * 1024;

    /// <summary>Which built copies of a static file may be sent. A kept ETag could not tell one from the bytes that we compress.</summary>
    public static BuiltCopies.Choice ChoiceFor(Outlet outlet, ResponsePlan plan, ResponsePolicy policy)
    {
        var tag = EntityTags.StrongTagOf(outlet.Head.ServerHeaders);
        if (plan.Coding is not { } coding || policy.EntityTags.Policy == ETagPolicy.Keep)
        {
            return new(plan.Path, tag, TakesBrotli: false, TakesGzip: false);
        }

        var takesBrotli = coding.Name == CodingLevel.BrotliName || (outlet.MayChangeCoding && plan.ClientTakesBrotli);
        return new(plan.Path, tag, takesBrotli, TakesGzip: coding.Name == CodingNames.Gzip);
    }

    public async Task SendAsync(string path, long offset, long? count, CancellationToken cancellationToken)
    {
        using var turn = body.Outlet.Head.EnterOutlet();
        if (body.IsPlain || !await TryCompressAsync(path, offset, count, cancellationToken))
        {
            var plain = body.GiveWay();
            await plain.FlushRestAsync(body.Context.RequestAborted);
            await body.Outlet.Body.SendFileAsync(path, offset, count, cancellationToken);
        }
    }

    /// <summary>Returns false if the file is left to the outlet.</summary>
    private async ValueTask<bool> TryCompressAsync(string path, long offset, long? count, CancellationToken cancellationToken)
    {
        // A file that stays plain is opened by the server alone, which may have a quicker way to send it.
        var canDecideNow = body.IsOpen && !body.Outlet.Head.HasCallbacks;
        Decision? decision = canDecideNow ? Decision.For(body.Context, body.Outlet, body.Settings.Policy, isEmpty: false) : null;
        if (decision?.Skip is not null)
        {
            await body.DecideAsync(0, made: decision);
            return false;
        }

        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!body.IsOpen)
            {
                // An outlet that has only buffered so far starts for a file, even one that is empty or missing.
                await body.StartAsync(cancellationToken);
            }

            using var file = new FileReader(path, offset, count, body.Settings.Pool);
            var isFirst = body.IsOpen && body.Written == 0;
            if (body.IsOpen && file.Length > 0)
            {
                await body.DecideAsync(file.Length, made: decision);
            }

            if (body.IsOpen || body.IsPlain)
            {
                return false;
            }

            var isWholeStaticFile = isFirst && body.Sink?.Plan is { IsStaticFile: true, IsHead: false } plan && plan.DeclaredLength == file.Length;
            if (!isWholeStaticFile || !await TrySendBuiltCopyAsync(path, file, cancellationToken))
            {
                await CompressAsync(file, cancellationToken);
            }

            return true;
        }
        catch (Exception exception) when (body.IsOpen && exception is IOException or UnauthorizedAccessException or ArgumentException or OperationCanceledException)
        {
            // Outlets differ in whether such a call starts the response, so each is left to fail in its own way.
            return false;
        }
        catch (OperationCanceledException)
        {
            await body.DoubtAsync();
            throw;
        }
        catch
        {
            body.Sink?.Recall?.MayRemember = false;
            throw;
        }
    }

    private async ValueTask<bool> TrySendBuiltCopyAsync(string path, FileReader original, CancellationToken cancellationToken)
    {
        var (plan, settings, stamp) = (body.Sink!.Plan, body.Settings, original.Stamp);
        var choice = ChoiceFor(body.Outlet, plan, settings.Policy);
        if (stamp.Length != original.Length || await settings.BuiltCopies.OpenAsync(path, stamp, choice, settings.Pool) is not var (copy, coding))
        {
            return false;
        }

        using (copy)
        {
            // The copy needs no sink, and the server holds us to its length.
            body.Reopen();
            var plain = body.GiveWay();
            plan.SendBuilt(coding, original.Length);
            body.Outlet.Head.Apply(plan);
            var aborted = body.Context.RequestAborted;
            while (copy.Length > 0 && !aborted.IsCancellationRequested)
            {
                await plain.CallAsync(BodyCall.SendFile, await copy.ReadAsync(Piece, cancellationToken), cancellationToken);
            }
        }

        return true;
    }

    private async Task CompressAsync(FileReader file, CancellationToken cancellationToken)
    {
        // A strong tag names exact bytes, so whether the file is followed by a sync marker must not depend on a timer.
        var headers = body.Outlet.Head.AppHeaders;
        body.FlushesAtOnce |= body.Sink?.Plan.DeclaredLength is null && EntityTags.StrongTagOf(headers) is not null;
        var call = body.UnflushedBytes > 0 ? BodyCall.WriterWrite : BodyCall.SendFile;
        while (file.Length > 0 && !body.Outlet.IsBroken)
        {
            var piece = await file.ReadAsync(Piece, cancellationToken);
            await body.CompressAsync(call, piece, file.Length == 0 ? Boundary.Flush : Boundary.None, cancellationToken);
        }
    }
}
