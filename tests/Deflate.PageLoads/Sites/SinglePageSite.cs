using Deflate.PageLoads.Browsing;

namespace Deflate.PageLoads.Sites;

/// <summary>The React app that run.sh builds from front-end/, once with a .br file beside its bundle and once without.</summary>
internal sealed class SinglePageSite(string artifacts, bool hasBuiltCopy) : ISite
{
    private const string Loaded = "#loaded";

    public string Title => hasBuiltCopy ? "Single-page app with a built .br" : "Single-page app";

    public AppProgram Program { get; } =
        new(Path.Combine(artifacts, hasBuiltCopy ? "front-end-br" : "front-end"), typeof(SinglePageServer).Assembly.Location, SinglePageServer.Command);

    public async Task<PageLoad[]> VisitAsync(Visitor visitor) =>
        [await visitor.LoadAsync(Visit.First, Loaded), await visitor.LoadAsync(Visit.Returning, Loaded)];
}
