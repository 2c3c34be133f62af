using System.Text.Json;
using Deflate.Api.Problems;
using Deflate.Api.Uploads;

namespace Deflate.Api.Training;

/// <summary>Refuses uploads whose pieces have much in common, but are not the messages: their dictionary would look good and be useless.</summary>
internal static class SampleChecks
{
    private const string FileForEach = "or send a file for each message";

    // Enough to see a value go on past its first line, unless that line alone is longer than messages that gain from a dictionary.
    private const int JsonHeadLength = 256 * 1024;

    private static readonly JsonReaderOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    private static ReadOnlySpan<byte> GzipAsBase64 => "H4sI"u8;

    /// <summary>For an upload that is to be split into lines.</summary>
    public static void RequireText(ReadOnlySpan<byte> upload)
    {
        var name = ContentHints.IsZlib(upload) ? "zlib data" : ContentHints.OtherFormat(upload)?.Name;
        if (name is not null)
        {
            throw Invalid($"The upload looks like {name}, not lines of text. Send one sample a line, {FileForEach}.");
        }
    }

    public static void RequireUnpacked(List<ReadOnlyMemory<byte>> files)
    {
        foreach (var file in files)
        {
            if (ContentHints.OtherFormat(file.Span) is (var name, { } tool))
            {
                throw Invalid($"A sample looks like {name}. Unpack the files first, as with '{tool}'.");
            }
        }

        // Two bytes are all that marks zlib, so one binary message among many may begin with them.
        if (files.Count(file => ContentHints.IsZlib(file.Span)) > files.Count / 2)
        {
            throw Invalid("The samples look like zlib data. Decompress them first.");
        }
    }

    public static void RequireWholeMessages(ReadOnlySpan<byte> text, List<ReadOnlyMemory<byte>> lines)
    {
        if (lines.Count(line => line.Span.Count((byte)0) > line.Length / 3) > lines.Count / 2)
        {
            throw Invalid("Most lines look like UTF-16, though the upload does not start as that. PowerShell's >> mixes them so. Save the file as UTF-8.");
        }

        if (lines.Count(line => line.Span.TrimStart((byte)'"').StartsWith(GzipAsBase64)) > lines.Count / 2)
        {
            throw Invalid("The lines look like gzip data in base64. Decode and unpack each first.");
        }

        if (BeginsWithSpreadJson(text) || lines.Count(line => IsPieceOfJson(line.Span)) > lines.Count / 2)
        {
            throw Invalid($"The upload looks like JSON spread over many lines. Put each message on one, as with 'jq -c .', or 'jq -c .[]' for an array, {FileForEach}.");
        }

        if (lines is [{ Span: [(byte)'[', .., (byte)']'] }])
        {
            throw Invalid("The upload looks like one JSON array. Put each message on a line of its own, as with 'jq -c .[]'.");
        }

        if (text.TrimStart(" \t\r\n"u8).StartsWith("<"u8) && lines.Exists(line => line.Span.TrimStart(" \t"u8).StartsWith("</"u8)))
        {
            throw Invalid($"The upload looks like XML or HTML spread over many lines. Put each message on one, {FileForEach}.");
        }
    }

    /// <summary>Whether the first value has a token past its first line. A log line such as "[INFO] …" is no JSON before that.</summary>
    private static bool BeginsWithSpreadJson(ReadOnlySpan<byte> text)
    {
        text = text.TrimStart(" \t\r\n"u8);
        text = text[..Math.Min(text.Length, JsonHeadLength)];
        var lineEnd = text.IndexOfAny("\r\n"u8);
        if (lineEnd < 0 || text[0] is not ((byte)'{' or (byte)'['))
        {
            return false;
        }

        if (text[..lineEnd].TrimEnd(" \t"u8).Length == 1)
        {
            return true;
        }

        var reader = new Utf8JsonReader(text, isFinalBlock: false, new JsonReaderState(Lenient));
        try
        {
            reader.Read();
            while (reader.Read())
            {
                var isPastFirstLine = reader.TokenStartIndex > lineEnd;
                if (isPastFirstLine || reader.CurrentDepth == 0)
                {
                    return isPastFirstLine;
                }
            }

            return false;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>A lone member or brackets alone, which shows spread JSON wherever it begins.</summary>
    private static bool IsPieceOfJson(ReadOnlySpan<byte> line)
    {
        line = line.Trim(" \t"u8);
        var isMember = line is [(byte)'"', .. var rest] && rest[(rest.IndexOf((byte)'"') + 1)..].TrimStart((byte)' ').StartsWith(":"u8);
        return isMember || line.Trim("{}[], "u8).IsEmpty;
    }

    private static ProblemException Invalid(string detail) => ProblemException.Untrainable("invalid_samples", detail);
}
