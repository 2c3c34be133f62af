namespace Deflate.Middleware.Diagnostics;

/// <summary>Why a compressed response did not come from memory.</summary>
/// <param name="Tag">The value of the metric's <c>reason</c> tag.</param>
/// <param name="Explanation">The same for the log, with the cure if there is one.</param>
internal sealed record MissReason(string Tag, string Explanation)
{
    public static readonly MissReason Disabled = new("disabled", "MaxRememberedBytes is 0");
    public static readonly MissReason Method = new("method", "only responses to GET are remembered");
    public static readonly MissReason Status = new("status", "only responses with the status 200 are remembered");
    public static readonly MissReason Private = new("private", "its Cache-Control says private or no-store; mark it as public if it is the same for everyone");
    public static readonly MissReason SetCookie = new("set_cookie", "it sets a cookie; mark it as public if its body is the same for everyone");
    public static readonly MissReason TooLarge = new("too_large", "it is longer than 4 MiB, or than MaxRememberedBytes");
    public static readonly MissReason Wrapped = new("wrapped", "an OnStarting callback could still set a cookie; put UseDeflateCompression before the middleware that wraps the body");
    public static readonly MissReason Flushed = new("flushed", "a flush sent it before its end; give it a Content-Length and mark it as public if it is the same for everyone");
    public static readonly MissReason FirstTime = new("first_time", "its URL has not been asked for lately");
    public static readonly MissReason Credentials = new("credentials", "its URL has not been asked for with these credentials; mark it as public if it is the same for everyone, or see HarmlessCookies");
    public static readonly MissReason Changed = new("changed", "it differs from the earlier bodies at its URL, as a page with a token or a time in it does");
    public static readonly MissReason Learning = new("learning", "it has just been seen to repeat, and will come from memory soon");
    public static readonly MissReason MemoryFull = new("memory_full", "more popular bodies fill the memory; raise MaxRememberedBytes");
}
