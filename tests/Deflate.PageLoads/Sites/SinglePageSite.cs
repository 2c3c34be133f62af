using Deflate.PageLoads.Browsing;

namespace Deflate.PageLoads.Sites;

/// <summary>The React app that run.sh builds from front-end/. No compressed copy lies beside its bundle.</summary>
internal sealed class SinglePageSite(string artifacts) : ISite
{
    private const string Loaded = "#loaded";

    public string Title => "Single-page app";

    public AppProgram Program { get; } = new(Path.Combine(artifacts, "front-end"), typeof(SinglePageServer).Assembly.Location, SinglePageServer.Command);

    /// <summary>The bundle is first asked for by another origin of the site, with a cookie. A shared cache keeps that answer for everyone.</summary>
    public async Task OpenAsync(Browser browser, Deployment deployment)
    {
        await using var profile = await browser.NewProfileAsync();
        var tab = await profile.NewPageAsync();
        await tab.GotoAsync($"{deployment.ApiOrigin}/session");
        await tab.EvaluateAsync(
            """
            href => new Promise((onload, onerror) =>
                document.head.append(Object.assign(document.createElement("link"), { rel: "preload", as: "script", href, onload, onerror })))
            """,
            $"{deployment.AppOrigin}/assets/app.js");
    }

    public async Task<PageLoad[]> VisitAsync(Visitor visitor) =>
        [await visitor.LoadAsync(Visit.First, Loaded), await visitor.LoadAsync(Visit.Returning, Loaded)];
}
