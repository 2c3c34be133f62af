using Microsoft.AspNetCore.Mvc;

namespace Deflate.Middleware.Tests.Support;

[Route("mvc")]
[DisableDeflateCompression]
public sealed class SampleController : ControllerBase
{
    internal static Setup Setup { get; } = new() { Services = services => services.AddControllers().AddApplicationPart(typeof(SampleController).Assembly) };

    [HttpGet("off")]
    public IActionResult Off() => Content(Sample.Page);

    [HttpGet("on")]
    [DeflateCompression]
    public IActionResult On() => Content(Sample.Page);

    [HttpGet("best")]
    [DeflateCompression(9)]
    public IActionResult Best() => Content(Sample.Page);

    [HttpPost("json")]
    [RequestSizeLimit(10_000)]
    public IActionResult Json([FromBody] string[]? items) => Content(string.Join('+', items ?? []));

    [HttpPost("form")]
    [DecodedRequestSizeLimit(10_000)]
    public IActionResult Form([FromForm] string? name) => Content(name ?? "nobody");
}
