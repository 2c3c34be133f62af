using System.Globalization;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>
/// A strong tag names exact bytes, so each coding and level needs its own: <c>"v1"</c> goes out as <c>"v1--gzip-6"</c>,
/// and comes back to the app as <c>"v1"</c>.
/// </summary>
internal sealed class EntityTags(string[] codings, ETagPolicy policy)
{
    // Two hyphens, so that a tag which the app or a server behind it ends in "-gzip" is not taken for one of ours.
    private const string Separator = "--";

    // Clients hold tags without a level from versions that had no other default.
    private const int UnnamedLevel = 1;

    /// <summary>How well a tag that a client lists fits the response that it would get now, from worst to best.</summary>
    private enum Fit
    {
        None,
        OtherCoding,
        Plain,
        SameCoding,
        Exact,
    }

    public ETagPolicy Policy => policy;

    public static string? StrongTagOf(IHeaderDictionary headers) => headers.ETag is [['"', .., '"'] tag] ? tag : null;

    /// <summary>The tag for the compressed bytes.</summary>
    public string Recode(string tag, CodingLevel coding) => policy switch
    {
        ETagPolicy.Keep => tag,
        ETagPolicy.Weaken => "W/" + tag,
        _ when coding.BuiltLength > 0 => $"{tag.AsSpan(..^1)}{Separator}{coding.Id}{CodingLevel.BuiltMark}{coding.BuiltLength:x}\"",
        _ when coding.Level is null or UnnamedLevel => string.Concat(tag.AsSpan(..^1), Separator, coding.Id, "\""),
        _ => string.Create(CultureInfo.InvariantCulture, $"{tag.AsSpan(..^1)}{Separator}{coding.Id}-{coding.Level.Value}\""),
    };

    /// <summary>Takes our suffixes off the tags of If-Match or If-None-Match.</summary>
    /// <param name="header">The header's lines.</param>
    /// <param name="offer">
    /// Tags of codings that this rules out keep their suffix: the copy they name is no use to the client, so they must
    /// not match.
    /// </param>
    public StringValues Strip(StringValues header, ClientOffer offer)
    {
        if (header.Count == 0 || !header.ToString().Contains(Separator, StringComparison.Ordinal))
        {
            return header;
        }

        List<string> tags = [];
        foreach (var tag in new HeaderList(header))
        {
            var isUsable = CodingOf(tag, out var stem) is { } coding && offer.Allows(coding);
            tags.Add(isUsable ? string.Concat(stem, "\"") : tag.ToString());
        }

        return string.Join(", ", tags.Distinct());
    }

    /// <summary>The tag that the client's 200 carried.</summary>
    /// <param name="ifNoneMatch">The request's If-None-Match as it arrived.</param>
    /// <param name="offer">What the client can decode.</param>
    /// <param name="tag">The app's strong tag.</param>
    /// <param name="expected">How a 200 would be compressed now, or null.</param>
    public string ForNotModified(StringValues ifNoneMatch, ClientOffer offer, string tag, CodingLevel? expected)
    {
        // With no tag listed, the client went by date. A cache may list several, and then the likeliest is named.
        var current = expected is null ? tag : Recode(tag, expected);
        var best = current;
        var bestFit = Fit.None;
        foreach (var element in new HeaderList(ifNoneMatch))
        {
            // A proxy that recodes a response weakens its tag, and we answer with what we sent it.
            var candidate = policy == ETagPolicy.Weaken ? element : WithoutWeakness(element);
            var fit = candidate.SequenceEqual(current) ? Fit.Exact : FitOf(WithoutWeakness(candidate), tag, offer, expected);
            if (fit > bestFit)
            {
                best = candidate.ToString();
                bestFit = fit;
            }
        }

        return best;
    }

    /// <summary>Whether the end of a suffix, from its hyphen on, is a level or what stands in place of one.</summary>
    private static bool NamesLevel(ReadOnlySpan<char> end)
    {
        if (end.StartsWith(CodingLevel.BuiltMark))
        {
            return long.TryParse(end[CodingLevel.BuiltMark.Length..], NumberStyles.AllowHexSpecifier, null, out _);
        }

        return byte.TryParse(end[1..], NumberStyles.None, null, out var level) && level <= Levels.Max;
    }

    private static ReadOnlySpan<char> WithoutWeakness(ReadOnlySpan<char> tag) => tag.StartsWith("W/") ? tag[2..] : tag;

    /// <summary>The dictionary need not be one that we still have: a tag from before a rotation still guards an update.</summary>
    private static bool IsDictionaryId(ReadOnlySpan<char> text) =>
        text.StartsWith(CodingNames.DeflateDict) && text[CodingNames.DeflateDict.Length..] is ['-', .. { Length: EngineCoding.DictionaryDigits }];

    private Fit FitOf(ReadOnlySpan<char> listed, string tag, ClientOffer offer, CodingLevel? expected)
    {
        if (listed.SequenceEqual(tag))
        {
            return Fit.Plain;
        }

        var coding = CodingOf(listed, out var stem);
        var isUsable = coding is not null && stem.SequenceEqual(tag.AsSpan(..^1)) && offer.Allows(coding);
        if (!isUsable)
        {
            return Fit.None;
        }

        return coding == expected?.Id ? Fit.SameCoding : Fit.OtherCoding;
    }

    /// <summary>The id of the coding in a tag's suffix, or null. <paramref name="stem"/> is the tag up to the suffix.</summary>
    private string? CodingOf(ReadOnlySpan<char> tag, out ReadOnlySpan<char> stem)
    {
        var start = tag.EndsWith('"') ? tag.LastIndexOf(Separator) : -1;
        stem = tag[..Math.Max(start, 0)];
        if (start < 0)
        {
            return null;
        }

        var suffix = tag[(start + Separator.Length)..^1];
        var hyphen = suffix.LastIndexOf('-');
        var hasLevel = hyphen > 0 && NamesLevel(suffix[hyphen..]);
        if (hasLevel && suffix[..hyphen] is CodingLevel.BrotliName)
        {
            // A remembered body's Brotli copy, or a built one. Without a level it is ours only if the app has added a Brotli provider.
            return CodingLevel.BrotliName;
        }

        return Known(suffix) ?? (hasLevel ? Known(suffix[..hyphen]) : null);
    }

    private string? Known(ReadOnlySpan<char> id)
    {
        foreach (var coding in codings)
        {
            if (id.SequenceEqual(coding))
            {
                return coding;
            }
        }

        return IsDictionaryId(id) ? id.ToString() : null;
    }
}
