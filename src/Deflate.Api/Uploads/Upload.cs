using System.Buffers;
using System.IO.Pipelines;
using Deflate.Api.Problems;
using Deflate.Engine;

namespace Deflate.Api.Uploads;

/// <summary>A job's input: the request body, or a file in it if it is a multipart form.</summary>
internal sealed class Upload : IDisposable
{
    private readonly UploadReader _body;
    private readonly MultipartFile? _form;
    private readonly bool _wasEncoded;
    private byte[] _head = [];
    private DeflateFormat? _expectedFormat;

    /// <summary>Checks the headers, and reads nothing yet, so that a refusal comes before any "100 Continue".</summary>
    public Upload(HttpContext context, UploadLimit limit, TimeSpan idleTimeout)
    {
        (var wireLength, _wasEncoded) = context.Features.Get<WireBody>()!;
        if (wireLength > limit.Bytes)
        {
            throw limit.Exceeded();
        }

        LengthHint = _wasEncoded ? null : wireLength;
        Data = _body = new UploadReader(context.Request.BodyReader, limit, idleTimeout);
        _form = MultipartFile.From(context.Request.ContentType, _body);
    }

    public PipeReader Data { get; private set; }

    /// <summary>The name that a form gave its file. It is untrusted.</summary>
    public string? FileName { get; private set; }

    /// <summary>The name of that file's field, in lower case.</summary>
    public string? FieldName { get; private set; }

    /// <summary>The files of a form that have been opened.</summary>
    public int FileCount { get; private set; }

    /// <summary>The name in its gzip header, once <see cref="PeekAsync"/> has run. It is untrusted.</summary>
    public string? HeaderName { get; private set; }

    /// <summary>What it seems to be, if that is not a stream of the expected format.</summary>
    public string? Hint => ContentHints.Describe(_head, _expectedFormat);

    /// <summary>About how long the data is, if the headers tell.</summary>
    public long? LengthHint { get; }

    public bool IsMultipart => _form is not null;

    public async Task OpenAsync(CancellationToken cancellationToken)
    {
        if (IsMultipart && !await TryOpenNextFileAsync(cancellationToken))
        {
            throw ProblemException.InvalidMultipart("The form has no file. Send one, as with 'curl -F file=@NAME'.");
        }
    }

    /// <summary>Makes <see cref="Data"/> the form's next file, if it has one.</summary>
    public async Task<bool> TryOpenNextFileAsync(CancellationToken cancellationToken)
    {
        if (_form is null || await _form.OpenNextAsync(cancellationToken) is not { } file)
        {
            return false;
        }

        await Data.CompleteAsync();
        (Data, FileName, FieldName) = file;
        FileCount++;
        return true;
    }

    /// <summary>Reads all of <see cref="Data"/> onto the end of a buffer, and returns its place there.</summary>
    public async Task<Range> AppendFileAsync(ArrayBufferWriter<byte> buffer, CancellationToken cancellationToken)
    {
        var start = buffer.WrittenCount;
        for (var isDone = false; !isDone;)
        {
            var read = await Data.ReadAsync(cancellationToken);
            foreach (var segment in read.Buffer)
            {
                buffer.Write(segment.Span);
            }

            Data.AdvanceTo(read.Buffer.End);
            isDone = read.IsCompleted;
        }

        return start..buffer.WrittenCount;
    }

    /// <summary>Keeps the first bytes for <see cref="Explain"/>, and leaves them unread.</summary>
    /// <param name="expectedFormat">The format that the client named, if any.</param>
    /// <param name="isStreaming">Whether to make do with what arrives first, since the client may be waiting for an answer to it.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task PeekAsync(DeflateFormat? expectedFormat, bool isStreaming, CancellationToken cancellationToken)
    {
        _expectedFormat = expectedFormat;
        var buffer = (await Data.ReadAtLeastAsync(isStreaming ? 1 : ContentHints.HeadLength, cancellationToken)).Buffer;
        _head = buffer.Slice(0, Math.Min(buffer.Length, ContentHints.TextHeadLength)).ToArray();
        Data.AdvanceTo(buffer.Start);
        if (_head is [0x1F, ..] && expectedFormat is null or DeflateFormat.Gzip)
        {
            HeaderName = await GzipName.PeekAsync(Data, cancellationToken);
        }
    }

    /// <summary>Reads what the job left, since a fault there must fail it and the client may not listen until then.</summary>
    public async Task FinishAsync(CancellationToken cancellationToken)
    {
        if (_form is not null)
        {
            await _form.FinishAsync(cancellationToken);
        }

        await _body.CopyToAsync(Stream.Null, cancellationToken);
    }

    /// <summary>Describes a failure to decode this upload, by its likely reason where there is one: the decoder can only call a ZIP file damaged.</summary>
    public ProblemException Explain(DeflateException fault) => ProblemException.BadData(fault, fault.Error switch
    {
        DeflateError.OutputLimitExceeded => fault.Message,
        _ when _wasEncoded =>
            "The upload's Content-Encoding was undone first, so this would decompress it twice. " +
            $"Leave that header out, unless the data was compressed twice. {fault.Message}",
        _ => Hint ?? fault.Message,
    });

    public void Dispose()
    {
        Data.Complete();
        _body.Dispose();
    }
}
