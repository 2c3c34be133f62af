using Deflate.Middleware.Dictionaries;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Negotiation;

/// <summary>Picks the coding that suits a client best.</summary>
internal sealed class Negotiator
{
    // What browsers, CDNs, HTTP libraries and curl send. These are answered at start-up, and so never parsed again.
    private static readonly string[] CommonHeaders =
        ["gzip, deflate, br, zstd", "gzip, deflate, br", "gzip", "gzip, deflate", "gzip, br", "br, gzip", "deflate, gzip, br, zstd"];

    private readonly Answer[] _commonAnswers;
    private readonly ResponseCoding[] _codings;
    private readonly string[] _namesWithDictionary;
    private readonly int _preferred;
    private readonly DictionarySet _dictionaries;
    private readonly Dictionary<PresetDictionary, EngineCoding> _dictionaryCodings;

    public Negotiator(IEnumerable<ICompressionProvider> providers, IEnumerable<string> preferredNames, DictionarySet dictionaries)
    {
        // gzip comes first, so it answers "*": every client that can decode anything can decode it.
        var byName = new OrderedDictionary<string, ResponseCoding>(StringComparer.OrdinalIgnoreCase);
        foreach (var coding in providers.Select(ResponseCoding (provider) => new ProviderCoding(provider))
            .Prepend(EngineCoding.Deflate).Prepend(EngineCoding.Gzip))
        {
            byName[coding.Name] = coding;
        }

        var preferred = preferredNames.Select(name => byName[name]).Distinct().ToList();
        _codings = [.. preferred.Union(byName.Values)];
        Names = [.. _codings.Select(coding => coding.Name)];
        _namesWithDictionary = [CodingNames.DeflateDict, .. Names];
        _preferred = preferred.Count;
        _dictionaries = dictionaries;
        _dictionaryCodings = dictionaries.All.ToDictionary(dictionary => dictionary, dictionary => new EngineCoding(dictionary));
        _commonAnswers = [.. CommonHeaders.Select(AnswerFor)];
    }

    /// <summary>The codings on offer to every client.</summary>
    public string[] Names { get; }

    public bool HasDictionaries => !_dictionaries.IsEmpty;

    public ClientOffer ReadOffer(IHeaderDictionary request)
    {
        var accepted = request.AcceptEncoding;
        var dictionary = HasDictionaries ? _dictionaries.Find(request[CodingNames.AvailableDictionaryHeader]) : null;
        return new(accepted, dictionary is not null && NamesDictionaryCoding(accepted) ? _dictionaryCodings[dictionary] : null);
    }

    /// <summary>Returns null if the response is best left as it is. A dictionary wins every tie.</summary>
    public ResponseCoding? Select(ClientOffer offer) => FindCommon(offer) is { } answer ? answer.Coding : Choose(offer);

    /// <summary>Whether a Brotli copy may be sent in place of the coding that <see cref="Select"/> gave.</summary>
    public bool TakesBrotli(ClientOffer offer, ResponseCoding selected) => FindCommon(offer)?.TakesBrotli ?? offer.TakesBrotliFor(selected);

    /// <summary>By name only: a client that says "*" has not heard of it.</summary>
    private static bool NamesDictionaryCoding(StringValues accepted)
    {
        foreach (var element in new HeaderList(accepted))
        {
            var semicolon = element.IndexOf(';');
            var name = semicolon < 0 ? element : element[..semicolon].TrimEnd();
            if (CodingNames.Matches(name, CodingNames.DeflateDict))
            {
                return true;
            }
        }

        return false;
    }

    private ResponseCoding? Choose(ClientOffer offer)
    {
        if (offer.Dictionary is not null && AcceptEncoding.Select(offer.AcceptEncodingHeader, _namesWithDictionary, _preferred + 1) == 0)
        {
            return offer.Dictionary;
        }

        var index = AcceptEncoding.Select(offer.AcceptEncodingHeader, Names, _preferred);
        return index == AcceptEncoding.None ? null : _codings[index];
    }

    private Answer AnswerFor(string header)
    {
        var offer = new ClientOffer(header, Dictionary: null);
        var coding = Choose(offer);
        return new(header, coding, TakesBrotli: coding is not null && offer.TakesBrotliFor(coding));
    }

    private Answer? FindCommon(ClientOffer offer)
    {
        if (offer.AcceptEncodingHeader is not [var header])
        {
            return null;
        }

        foreach (var answer in _commonAnswers)
        {
            if (answer.Header == header)
            {
                return answer;
            }
        }

        return null;
    }

    private sealed record Answer(string Header, ResponseCoding? Coding, bool TakesBrotli);
}
