using System.IO.Pipelines;
using Deflate.Api.Problems;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace Deflate.Api.Uploads;

/// <summary>Finds the files in a multipart/form-data body, without buffering them.</summary>
internal sealed class MultipartFile
{
    // Large enough that a read's overhead vanishes beside the codec's work, and below the large object heap.
    private const int BufferSize = 64 * 1024;

    // RFC 2046 allows 70 characters, and some clients use a few more.
    private const int MaxBoundaryLength = 256;

    private readonly MultipartReader _parts;

    private MultipartFile(MultipartReader parts) => _parts = parts;

    /// <summary>Returns null if the request is not a multipart form.</summary>
    public static MultipartFile? From(string? contentType, PipeReader body)
    {
        if (!MediaTypeHeaderValue.TryParse(contentType, out var type) || !type.MediaType.Equals("multipart/form-data", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var boundary = HeaderUtilities.RemoveQuotes(type.Boundary);
        return boundary.Length is > 0 and <= MaxBoundaryLength
            ? new MultipartFile(new MultipartReader(boundary.ToString(), body.AsStream(), BufferSize))
            : throw ProblemException.InvalidMultipart("The Content-Type has no usable boundary. Let your HTTP client set that header.");
    }

    /// <summary>Returns null after the last file.</summary>
    public async Task<(PipeReader Data, string? Name, string Field)?> OpenNextAsync(CancellationToken cancellationToken) =>
        await NextFileAsync(cancellationToken) is var (content, name, field)
            ? (PipeReader.Create(content, new StreamPipeReaderOptions(bufferSize: BufferSize, leaveOpen: true)), name, field)
            : null;

    /// <summary>Reads the rest of the form, which must hold no further file.</summary>
    public async Task FinishAsync(CancellationToken cancellationToken)
    {
        if (await NextFileAsync(cancellationToken) is not null)
        {
            throw ProblemException.InvalidMultipart("The form has more files than this route takes. Send each in a request of its own.");
        }
    }

    private async Task<(Stream Content, string? Name, string Field)?> NextFileAsync(CancellationToken cancellationToken)
    {
        while (await _parts.ReadNextSectionAsync(cancellationToken) is { } part)
        {
            var header = part.GetContentDispositionHeader()
                ?? throw ProblemException.InvalidMultipart("A part of the form has no valid Content-Disposition.");
            var field = header.Name.ToString().ToLowerInvariant();
            var fileName = header.FileNameStar.Value ?? Unescape(header.FileName.Value);
            if (!string.IsNullOrEmpty(fileName) || field == "file")
            {
                return (part.Body, fileName, field);
            }

            // Other fields are skipped, but skipping these would silently give another result than the one asked for.
            if (field is "format" or "level" or "dictionary" or "trailing" or "stream" or "minsamples")
            {
                throw ProblemException.InvalidParameter($"'{field}' belongs in the query string, not in the form.");
            }
        }

        return null;
    }

    // Browsers and curl write a quote or a line end in a name as %22, %0D or %0A, and escape nothing else. Other clients write \".
    private static string? Unescape(string? fileName) => fileName?.Replace("%22", "\"").Replace("%0D", "\r").Replace("%0A", "\n").Replace("\\\"", "\"");
}
