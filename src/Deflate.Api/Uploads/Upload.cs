using System.Buffers;
using System.IO.Pipelines;
using Deflate.Api.Problems;
using Deflate.Engine;

namespace Deflate.Api.Uploads;

/// <summary>A job's input: the request body, or the one file in it if it is a multipart form.</summary>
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

    /// <summary>About how long the data is, if the headers tell.</summary>
    public long? LengthHint { get; }

    public bool IsMultipart => _form is not null;

    public async Task OpenAsync(CancellationToken cancellationToken)
    {
        if (_form is not null)
        {
            (Data, FileName) = await _form.OpenAsync(cancellationToken);
        }
    }

    /// <summary>Keeps the first bytes for <see cref="Explain"/>, and leaves them unread.</summary>
    /// <param name="expectedFormat">The format that the client named, if any.</param>
    /// <param name="isStreaming">Whether to make do with what arrives first, since the client may be waiting for an answer to it.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task PeekAsync(DeflateFormat? expectedFormat, bool isStreaming, CancellationToken cancellationToken)
    {
        _expectedFormat = expectedFormat;
        var buffer = (await Data.ReadAtLeastAsync(isStreaming ? 1 : ContentHints.HeadLength, cancellationToken)).Buffer;
        _head = buffer.Slice(0, Math.Min(buffer.Length, ContentHints.HeadLength)).ToArray();
        Data.AdvanceTo(buffer.Start);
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
        _ => ContentHints.Describe(_head, _expectedFormat) ?? fault.Message,
    });

    public void Dispose()
    {
        Data.Complete();
        _body.Dispose();
    }
}
