using Microsoft.Extensions.FileProviders;

namespace Deflate.Api.Hosting;

/// <summary>Serves the embedded page at /.</summary>
internal static class PageSetup
{
    public static void UsePage(this WebApplication app)
    {
        var page = new FileServerOptions { FileProvider = new EmbeddedFileProvider(typeof(PageSetup).Assembly, "Deflate.Api.wwwroot") };
        page.StaticFileOptions.OnPrepareResponse = file =>
        {
            var headers = file.Context.Response.Headers;
            headers.ContentSecurityPolicy = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
            headers.XContentTypeOptions = "nosniff";
            headers.CacheControl = "no-cache";
        };
        app.UseFileServer(page);
    }
}
