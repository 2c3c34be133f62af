namespace Deflate.Middleware.Responses;

/// <summary>Tells a short JSON response from the first record of a stream, where no delay can show whether more will come.</summary>
internal static class JsonValue
{
    /// <summary>
    /// The serializer flushes a short value only at its end, and the framework names its type in just these ways. An app
    /// that writes a value for each line names its own type.
    /// </summary>
    public static bool IsWhole(string? contentType, ReadOnlySpan<byte> flushed) =>
        contentType is "application/json; charset=utf-8" or "application/problem+json" or "application/problem+json; charset=utf-8"
        && flushed is [(byte)'{', .., (byte)'}'] or [(byte)'[', .., (byte)']'];
}
