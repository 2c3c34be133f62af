using System.Text.Json;
using Deflate.Engine;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>Every way in which a request is refused, with its status, code and message.</summary>
internal static class Refusals
{
    private const int BadRequest = StatusCodes.Status400BadRequest;
    private const int TooLarge = StatusCodes.Status413PayloadTooLarge;
    private const int Unsupported = StatusCodes.Status415UnsupportedMediaType;

    public static RequestDecodingException UnknownCoding(string known) =>
        new(Unsupported, "unsupported_coding", $"The request's Content-Encoding names a coding that this server cannot decode. Use one of: {known}.");

    public static RequestDecodingException TooManyCodings(int count, int limit) =>
        new(Unsupported, "too_many_codings", $"The request's Content-Encoding stacks {count} codings. Use at most {limit}.");

    public static RequestDecodingException OverSize(string coding, long limit, DeflateException? cause = null) =>
        new(TooLarge, "output_limit_exceeded", FormattableString.Invariant($"The {coding} request body decodes to more than the limit of {limit:N0} bytes."), cause)
        {
            Coding = coding,
            Offset = cause?.Offset,
        };

    public static RequestDecodingException OverRatio(string coding, double ratio) =>
        new(TooLarge, "ratio_limit_exceeded", FormattableString.Invariant($"The {coding} request body decodes to more than {ratio} times its size. Send it uncompressed."))
        {
            Coding = coding,
        };

    public static RequestDecodingException OverServerLimit(BadHttpRequestException cause) => new(TooLarge, "request_too_large", cause.Message, cause);

    public static RequestDecodingException BadData(string coding, DeflateException cause) =>
        BadData(coding, cause.Error, cause.Offset, cause.Message, cause);

    public static RequestDecodingException BadData(string coding, DeflateError error, long? offset, string explanation, Exception? cause = null) =>
        new(BadRequest, JsonNamingPolicy.SnakeCaseLower.ConvertName(error.ToString()), $"The request body is not valid {coding} data. {explanation}", cause)
        {
            Coding = coding,
            Offset = offset,
        };

    /// <summary>A provider's own message may say anything, so it is kept from the client.</summary>
    public static RequestDecodingException ProviderFailed(string coding, Exception cause) =>
        new(BadRequest, "invalid_data", $"The request body is not valid {coding} data.", cause) { Coding = coding };
}
