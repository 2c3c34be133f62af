using Deflate.Api.Configuration;
using Deflate.Api.Uploads;
using Microsoft.Extensions.FileProviders;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Hosting;

/// <summary>Serves the embedded page at /, and the limits that it checks a file against.</summary>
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

        var limits = UploadLimits.From(app.Services.GetRequiredService<IOptions<ServiceOptions>>().Value);
        app.MapGet("/limits.json", () => limits).ExcludeFromDescription();
    }
}
