using System.IO.Pipelines;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Models;

/// <summary>What the models share: one object is both response and body, and its writer is the framework's adapter over its stream.</summary>
internal abstract class ModelResponse(Wire wire) : IHttpResponseFeature, IHttpResponseBodyFeature
{
    private readonly Stack<(Func<object, Task> Callback, object State)> _onCompleted = new();

    public virtual int StatusCode { get; set; } = 200;

    public string? ReasonPhrase { get; set; }

    public IHeaderDictionary Headers { get; set; } = new HeaderDictionary();

    public bool HasStarted { get; protected set; }

    public abstract Stream Stream { get; }

    public virtual PipeWriter Writer => CreatedWriter ??= PipeWriter.Create(Stream, new(leaveOpen: true));

    /// <summary>Null if nobody has asked for <see cref="Writer"/>.</summary>
    public PipeWriter? CreatedWriter { get; private set; }

    Stream IHttpResponseFeature.Body
    {
        get => Stream;
        set => throw new NotSupportedException();
    }

    protected Wire Wire => wire;

    protected List<Func<Task>> StartingCallbacks { get; } = [];

    public virtual void AddTo(IFeatureCollection features)
    {
        features.Set<IHttpResponseFeature>(this);
        features.Set<IHttpResponseBodyFeature>(this);
    }

    public async Task ServeAsync(Func<Task> app)
    {
        await RunAsync(app);
        foreach (var (callback, state) in _onCompleted)
        {
            await callback(state);
        }
    }

    public void OnStarting(Func<object, Task> callback, object state) =>
        StartingCallbacks.Add(HasStarted ? throw new InvalidOperationException("The response has started.") : () => callback(state));

    public void OnCompleted(Func<object, Task> callback, object state) => _onCompleted.Push((callback, state));

    public void DisableBuffering()
    {
    }

    public abstract Task StartAsync(CancellationToken cancellationToken = default);

    public abstract Task CompleteAsync();

    public virtual Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default) =>
        SendFileFallback.SendFileAsync(Stream, path, offset, count, cancellationToken);

    /// <summary>Runs the pipeline, and ends the response as the server would.</summary>
    protected abstract Task RunAsync(Func<Task> app);

    protected void SendError(int status = 500)
    {
        Wire.SendHeaders(status, new HeaderDictionary());
        Wire.End();
    }
}
