using Deflate.Middleware.Tests.Models;

namespace Microsoft.AspNetCore.Server.HttpSys;

/// <summary>
/// HTTP.sys. It says that it has started before it runs the callbacks. An exception gets a 500 as long as the headers
/// have not really left, and an abort after that.
/// </summary>
internal sealed class HttpSysModel(Wire wire) : WindowsModel(wire)
{
    private long _written;

    protected override bool IsStatusFixed => Wire.HasHeaders;

    public override async Task StartAsync(CancellationToken cancellationToken = default)
    {
        if (!HasStarted)
        {
            HasStarted = true;
            await RunCallbacksAsync();
            FixHeaders();
        }
    }

    public override async Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default)
    {
        await StartAsync(cancellationToken);
        await base.SendFileAsync(path, offset, count, cancellationToken);
    }

    protected override void CheckLength(int bytes) =>
        _written += _written + bytes > Headers.ContentLength ? throw new InvalidOperationException("More bytes than the Content-Length.") : bytes;

    protected override async Task RunAsync(Func<Task> app)
    {
        if (await Record.ExceptionAsync(app) is null && await Record.ExceptionAsync(CompleteAsync) is null)
        {
            return;
        }

        if (Wire.HasHeaders)
        {
            Wire.Reset();
        }
        else
        {
            SendError();
        }
    }
}
