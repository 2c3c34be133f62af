using Deflate.PageLoads.Browsing;

namespace Deflate.PageLoads.Sites;

/// <summary>An app to measure, and what its visitors do.</summary>
internal interface ISite
{
    string Title { get; }

    AppProgram Program { get; }

    /// <summary>Runs once, before any trial.</summary>
    Task PrepareAsync(Machine machine, Browser browser) => Task.CompletedTask;

    /// <summary>Makes all of one visitor's visits.</summary>
    Task<PageLoad[]> VisitAsync(Visitor visitor);
}
