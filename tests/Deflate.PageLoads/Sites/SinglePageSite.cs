using Deflate.PageLoads.Browsing;

namespace Deflate.PageLoads.Sites;

/// <summary>The React app that run.sh builds from front-end/. No compressed copy lies beside its bundle.</summary>
internal sealed class SinglePageSite(string artifacts) : ISite
{
    private const string Loaded = "#loaded";

    public string Title => "Single-page app";

    public AppProgram Program { get; } = new(Path.Combine(artifacts, "front-end"), typeof(SinglePageServer).Assembly.Location, SinglePageServer.Command);

    public async Task<PageLoad[]> VisitAsync(Visitor visitor) =>
        [await visitor.LoadAsync(Visit.First, Loaded), await visitor.LoadAsync(Visit.Returning, Loaded)];
}
