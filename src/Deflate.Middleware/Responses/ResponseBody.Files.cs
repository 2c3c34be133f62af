using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Responses;

// This part sends files.
internal abstract partial class ResponseBody
{
    public async Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default)
    {
        using var turn = Head.EnterOutlet();
        if (Stage == Stage.Plain || !await TryCompressFileAsync(path, offset, count, cancellationToken))
        {
            GiveWay();
            await FlushRestAsync();
            await Outlet.Body.SendFileAsync(path, offset, count, cancellationToken);
        }
    }

    /// <summary>Sends the file with one flush at its end and none along the way. Returns false if it is left to the outlet.</summary>
    private async ValueTask<bool> TryCompressFileAsync(string path, long offset, long? count, CancellationToken cancellationToken)
    {
        // A file that stays plain is opened by the server alone, which may have a quicker way to send it.
        var plan = Stage == Stage.Open && !Head.HasCallbacks ? MakePlan() : null;
        if (plan?.Skip is not null)
        {
            await DecideAsync(0, plan: plan);
            return false;
        }

        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (Stage == Stage.Compressing)
            {
                // An outlet that has only buffered so far starts for a file, even one that is empty or missing.
                await StartAsync(cancellationToken);
            }

            using var file = new FileReader(path, offset, count, Settings.Pool);
            if (Stage == Stage.Open && file.Length > 0)
            {
                await DecideAsync(file.Length, plan: plan);
            }

            if (Stage is Stage.Open or Stage.Plain)
            {
                return false;
            }

            // A strong tag names exact bytes, so whether the file is followed by a sync marker must not depend on a timer.
            FlushesAtOnce |= Plan.DeclaredLength is null && EntityTags.StrongTagOf(Head.AppHeaders) is not null;
            var call = _unflushed > 0 ? BodyCall.WriterWrite : BodyCall.SendFile;
            while (file.Length > 0)
            {
                var piece = await file.ReadAsync(MaxPiece, cancellationToken);
                await CompressAsync(call, piece, file.Length == 0 ? Boundary.Flush : Boundary.None, cancellationToken);
                _unflushed = 0;
            }

            return true;
        }
        catch (Exception exception) when (Stage == Stage.Open && exception is IOException or UnauthorizedAccessException or ArgumentException or OperationCanceledException)
        {
            // Outlets differ in whether such a call starts the response, so each is left to fail in its own way.
            return false;
        }
        catch (OperationCanceledException)
        {
            await OnBodyInDoubtAsync();
            throw;
        }
        catch
        {
            Backlog.Recall?.MayRemember = false;
            throw;
        }
    }
}
