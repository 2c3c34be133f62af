using Deflate.Middleware.Tests.Models;

namespace Microsoft.AspNetCore.Server.IIS.Core;

/// <summary>IIS in process. It checks no length, and after an exception it resets an HTTP/2 stream but ends an HTTP/1.1 body as usual.</summary>
internal class IisModel(Wire wire) : WindowsModel(wire)
{
    private bool _callbackHasThrown;

    protected override bool IsStatusFixed => HasStarted;

    public override async Task StartAsync(CancellationToken cancellationToken = default)
    {
        if (HasStarted)
        {
            return;
        }

        _callbackHasThrown |= await Record.ExceptionAsync(RunCallbacksAsync) is not null;
        ObjectDisposedException.ThrowIf(_callbackHasThrown, this);
        HasStarted = true;
        FixHeaders();
    }

    protected override async Task RunAsync(Func<Task> app)
    {
        var threw = await Record.ExceptionAsync(app) is not null;
        threw |= await Record.ExceptionAsync(() => CompleteWriterAsync().AsTask()) is not null;
        threw = threw || await Record.ExceptionAsync(() => StartAsync()) is not null;
        if (!HasStarted)
        {
            SendError();
        }
        else if (threw && Wire.IsHttp2)
        {
            Wire.Reset();
        }
        else
        {
            Wire.SendHeaders(StatusCode, Headers);
            Wire.End();
        }
    }
}
