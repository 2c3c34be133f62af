using Microsoft.AspNetCore.Mvc;

namespace Deflate.Middleware.Tests.Policy;

[PublicResponses]
public sealed class MarkedController : ControllerBase
{
    [HttpGet("marked-controller")]
    [ResponseCache(NoStore = true)]
    public IActionResult Get() => Content(Sample.Page);
}
