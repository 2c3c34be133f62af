using Microsoft.Extensions.Primitives;

namespace Deflate.Shared;

/// <summary>Reads Accept-Encoding (RFC 9110 §12.5.3). Pure: no input makes it throw or allocate.</summary>
internal static class AcceptEncoding
{
    /// <summary>The result of <see cref="Select"/> when the response is best left as it is.</summary>
    public const int None = -1;

    // Clients that say "*" seldom decode Brotli, so the wildcard does not stand for it.
    private const string OnlyByName = "br";

    // Weights are in thousandths, the precision of a q-value.
    private const int FullWeight = 1000;

    /// <summary>Picks the coding for a response.</summary>
    /// <param name="header">The header's lines.</param>
    /// <param name="codings">The codings on offer, in lower case. The first of them answers a bare <c>*</c>.</param>
    /// <param name="preferred">
    /// How many of the first <paramref name="codings"/> win a tie, in that order. Other ties go to the coding that the
    /// client lists first.
    /// </param>
    /// <returns>An index into <paramref name="codings"/>, or <see cref="None"/>.</returns>
    public static int Select(StringValues header, ReadOnlySpan<string> codings, int preferred = 0)
    {
        // One place for each coding, then identity, then the wildcard.
        Span<Mention> mentions = stackalloc Mention[codings.Length + 2];
        Read(header, codings, mentions);

        var best = None;
        var bestMention = default(Mention);
        for (var i = 0; i <= codings.Length; i++)
        {
            var mention = OwnOrWildcard(i < codings.Length ? codings[i] : CodingNames.Identity, mentions[i], mentions[^1]);
            var winsTie = best >= preferred && mention.Position < bestMention.Position;
            if (mention.Weight > bestMention.Weight || (mention.Weight == bestMention.Weight && winsTie))
            {
                (best, bestMention) = (i, mention);
            }
        }

        return best == codings.Length ? None : best;
    }

    /// <summary>Whether the client could use a response in <paramref name="coding"/>. Without the header, any will do.</summary>
    public static bool Allows(StringValues header, string coding)
    {
        Span<Mention> mentions = stackalloc Mention[3];
        Read(header, [coding], mentions);
        return header.Count == 0 || OwnOrWildcard(coding, mentions[0], mentions[^1]).Weight > 0;
    }

    private static Mention OwnOrWildcard(string coding, Mention own, Mention wildcard) =>
        own.Position > 0 || coding.Equals(OnlyByName, StringComparison.OrdinalIgnoreCase) ? own : wildcard;

    private static void Read(StringValues header, ReadOnlySpan<string> codings, Span<Mention> mentions)
    {
        var position = 0;
        foreach (var element in new HeaderList(header))
        {
            position++;
            var semicolon = element.IndexOf(';');
            var index = IndexOf(semicolon < 0 ? element : element[..semicolon].TrimEnd(), codings);
            if (index != None)
            {
                // Of two weights for one coding the lower holds, so that a refusal is never overruled.
                var weight = semicolon < 0 ? FullWeight : ReadWeight(element[(semicolon + 1)..]);
                ref var mention = ref mentions[index];
                mention = mention.Position == 0 ? new(weight, position) : mention with { Weight = Math.Min(weight, mention.Weight) };
            }
        }
    }

    private static int IndexOf(ReadOnlySpan<char> name, ReadOnlySpan<string> codings)
    {
        for (var i = 0; i < codings.Length; i++)
        {
            if (CodingNames.Matches(name, codings[i]))
            {
                return i;
            }
        }

        if (CodingNames.Matches(name, CodingNames.Identity))
        {
            return codings.Length;
        }

        return name is "*" ? codings.Length + 1 : None;
    }

    private static int ReadWeight(ReadOnlySpan<char> parameters)
    {
        foreach (var range in parameters.Split(';'))
        {
            var parameter = parameters[range];
            var equals = parameter.IndexOf('=');
            if ((equals < 0 ? parameter : parameter[..equals]).Trim() is "q" or "Q")
            {
                return equals < 0 ? 0 : ParseWeight(parameter[(equals + 1)..].Trim());
            }
        }

        return FullWeight;
    }

    /// <summary>A value that is no number from 0 to 1 counts as 0: an uncompressed response is always safe.</summary>
    private static int ParseWeight(ReadOnlySpan<char> text)
    {
        var point = text.IndexOf('.');
        var whole = point < 0 ? text : text[..point];
        var fraction = point < 0 ? default : text[(point + 1)..];
        if (whole is "1")
        {
            return fraction.TrimStart('0').IsEmpty ? FullWeight : 0;
        }

        if (whole is not ("0" or "") || !fraction.TrimStart("0123456789").IsEmpty)
        {
            return 0;
        }

        var weight = 0;
        for (var i = 0; i < 3; i++)
        {
            weight = (weight * 10) + (i < fraction.Length ? fraction[i] - '0' : 0);
        }

        return weight;
    }

    /// <summary>What the header says of one coding. Positions count from 1; 0 means that it is not listed.</summary>
    private readonly record struct Mention(int Weight, int Position);
}
