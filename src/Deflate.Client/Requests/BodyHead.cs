using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>
/// The start of a body, read before the headers are sent to learn whether it is small. Content that has more to write
/// is held in mid-write, and goes on from there, so that nothing is serialized twice.
/// </summary>
internal sealed class BodyHead : WriteOnlyStream
{
    /// <summary>Bodies up to this size are sent with a Content-Length. Each request in flight may hold this much.</summary>
    public const int Capacity = 128 * 1024;

    private readonly Lock _gate = new();
    private readonly MemoryStream _bytes = new();

    // Its continuation runs inline, so that a blocking send goes on writing on its own thread.
    private readonly TaskCompletionSource<Stream> _destination = new();
    private Task _writing = Task.CompletedTask;
    private bool _isFull;
    private bool _isTaken;

    /// <summary>The body, if all of it is here.</summary>
    public ReadOnlyMemory<byte>? Whole { get; private set; }

    /// <summary>Whether the content stopped with room to spare, to wait for a value.</summary>
    public bool HasWaited { get; private set; }

    private ReadOnlyMemory<byte> Bytes => _bytes.GetBuffer().AsMemory(0, (int)_bytes.Length);

    /// <summary>Reads content whose declared length is within the capacity.</summary>
    public static async ValueTask<BodyHead> ReadAsync(HttpContent content, long declared, bool async, CancellationToken cancellationToken)
    {
        var head = new BodyHead { _bytes = { Capacity = (int)declared } };
        await content.CopyToAsync(head._bytes, async, cancellationToken).ConfigureAwait(false);
        CheckLength(declared, head._bytes.Length);
        head.Whole = head.Bytes;
        return head;
    }

    /// <summary>Runs a serializer until it ends, the head is full, or a value keeps it waiting. Unless it ends, the body is streamed.</summary>
    public static async ValueTask<BodyHead> ReadAsync(ReplayGuard json, CancellationToken cancellationToken)
    {
        var head = new BodyHead();
        head._writing = json.CopyToAsync(head, isReplay: false, async: true, cancellationToken);
        if (head._writing.IsCompleted)
        {
            await head._writing.ConfigureAwait(false);
            head.Whole = head.Bytes;
        }
        else
        {
            head.HasWaited = !head._isFull;
        }

        return head;
    }

    /// <summary>The connection would make this check, but never learns the declared length of a body that is compressed.</summary>
    public static void CheckLength(long? declared, long written)
    {
        if (declared is not null && written != declared)
        {
            throw new HttpRequestException(FormattableString.Invariant($"The request's content wrote {written:N0} bytes, but its Content-Length is {declared:N0}."));
        }
    }

    /// <summary>Whether the caller is the one to <see cref="ResumeAsync"/>. Later ones must serialize the content anew.</summary>
    public bool TryTake()
    {
        lock (_gate)
        {
            _isFull = true;
            return !Interlocked.Exchange(ref _isTaken, true);
        }
    }

    /// <summary>Writes the head, and lets the content write the rest.</summary>
    public async Task ResumeAsync(Stream destination, CancellationToken cancellationToken)
    {
        try
        {
            await destination.WriteAsync(Bytes, cancellationToken).ConfigureAwait(false);
            _destination.TrySetResult(destination);
            await _writing.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            _destination.TrySetCanceled(CancellationToken.None);
        }
    }

    /// <summary>Ends a serialization that nobody resumed, so that it lets go of what it holds.</summary>
    public void Abandon()
    {
        if (TryTake())
        {
            _destination.TrySetCanceled();
        }
    }

    public override void Write(ReadOnlySpan<byte> buffer) => WriteAsync(buffer.ToArray()).AsTask().GetAwaiter().GetResult();

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        lock (_gate)
        {
            _isFull |= _bytes.Length + buffer.Length > Capacity;
            if (!_isFull)
            {
                _bytes.Write(buffer.Span);
                return;
            }
        }

        var destination = await _destination.Task.ConfigureAwait(false);
        await destination.WriteAsync(buffer, cancellationToken).ConfigureAwait(false);
    }

    public override void Flush()
    {
    }
}
