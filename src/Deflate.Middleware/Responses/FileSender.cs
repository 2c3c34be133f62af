using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Responses;

/// <summary>Sends a file through a <see cref="ResponseBody"/>, with one flush at its end and none along the way.</summary>
internal readonly struct FileSender(ResponseBody body)
{
    // What a stalled download holds of its file.
    private const int Piece = 32 * 1024;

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
            if (body.IsOpen && file.Length > 0)
            {
                await body.DecideAsync(file.Length, made: decision);
            }

            if (body.IsOpen || body.IsPlain)
            {
                return false;
            }

            await CompressAsync(file, cancellationToken);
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
