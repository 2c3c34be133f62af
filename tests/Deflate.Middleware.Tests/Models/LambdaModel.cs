using System.Text;
using Deflate.Middleware.Tests.Models;

namespace Amazon.Lambda.AspNetCoreServer.Internal;

/// <summary>
/// Lambda's default host. The body is a buffer and the response never starts. After the pipeline the callbacks run,
/// first to last, and the buffer is sent: as text, unless its coding or type is one that the host knows to be binary.
/// </summary>
internal class LambdaModel(Wire wire) : ModelResponse(wire)
{
    public override MemoryStream Stream { get; } = new();

    public override Task StartAsync(CancellationToken cancellationToken = default) => Task.CompletedTask;

    public override Task CompleteAsync() => Task.CompletedTask;

    protected async Task RunCallbacksAsync()
    {
        foreach (var callback in StartingCallbacks)
        {
            await callback();
        }
    }

    protected override async Task RunAsync(Func<Task> app)
    {
        if (await Record.ExceptionAsync(app) is not null)
        {
            StatusCode = 500;
        }

        if (await Record.ExceptionAsync(RunCallbacksAsync) is not null)
        {
            SendError(502);
            return;
        }

        var isBinary = Headers.ContentEncoding.ToString() is "gzip" or "deflate" or "br" || Headers.ContentType == "image/png";
        var body = isBinary ? Stream.ToArray() : Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(Stream.ToArray()));

        // The gateway in front counts for itself.
        Headers.ContentLength = body.Length;
        Wire.SendHeaders(StatusCode, Headers);
        Wire.Send(body);
    }
}
