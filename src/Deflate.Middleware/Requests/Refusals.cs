using System.Text.Json;
using Deflate.Engine;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>Every way in which a request is refused, with its status, code and message.</summary>
internal static class Refusals
{
    private const int BadRequest = StatusCodes.Status400BadRequest;
    private const int TooLarge = StatusCodes.Status413PayloadTooLarge;
    private const int Unsupported = StatusCodes.Status415UnsupportedMediaType;
    private const string UnsupportedCoding = "unsupported_coding";

    public static RequestDecodingException UnknownCoding(string known) =>
        new(Unsupported, UnsupportedCoding, $"The request's Content-Encoding names a coding that this server cannot decode. Use one of: {known}.")
        {
            AcceptEncoding = known,
        };

    public static RequestDecodingException TooManyCodings(int count, int limit, string known) =>
        new(Unsupported, "too_many_codings", $"The request's Content-Encoding stacks {count} codings. Use at most {limit}.") { AcceptEncoding = known };

    public static RequestDecodingException UnknownDictionary(string alternatives, DeflateException cause) =>
        new(Unsupported, "unknown_dictionary", $"The request body needs a dictionary that this server does not have. Use one of: {alternatives}.", cause)
        {
            Coding = CodingNames.DeflateDict,
            Offset = cause.Offset,
            AcceptEncoding = alternatives,
        };

    /// <summary>Adds what the server's owner can do about a refusal, which is no business of the client's.</summary>
    public static RequestDecodingException ForLog(RequestDecodingException refusal) => refusal.Code == UnsupportedCoding
        ? new(refusal.StatusCode, refusal.Code, $"{refusal.Message} To hand such requests to the app untouched, set {nameof(DeflateCompressionOptions.PassUnknownCodings)}.")
        : refusal;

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

    public static RequestDecodingException OverWork(string coding) =>
        new(TooLarge, "work_limit_exceeded", $"The request body's inner {coding} layer is far larger than the bytes that were sent. Send the body in one coding.")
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
