using Microsoft.Playwright;

namespace Deflate.PageLoads.Browsing;

/// <summary>One person's browser profile, which keeps its cache and cookies from one visit to the next.</summary>
internal sealed class Visitor(IBrowserContext profile, Deployment deployment) : IAsyncDisposable
{
    public Task AddCookiesAsync(IEnumerable<Cookie> cookies) => profile.AddCookiesAsync(cookies);

    /// <summary>Loads the home page in a new tab.</summary>
    /// <param name="visit">How to get there.</param>
    /// <param name="proof">Selects something that the page shows only if all went well.</param>
    public async Task<PageLoad> LoadAsync(Visit visit, string proof)
    {
        var home = $"{deployment.AppOrigin}/";
        var tab = await profile.NewPageAsync();
        var log = await NetworkLog.StartAsync(tab);
        var before = deployment.Server.ReadCpu();
        if (visit == Visit.FromAnotherSite)
        {
            // A blank tab belongs to no site, so Chromium marks its requests as cross-site.
            await tab.EvaluateAsync("url => { setTimeout(() => location = url); }", home);
            await tab.WaitForURLAsync(home);
        }
        else
        {
            await tab.GotoAsync(home);
        }

        await tab.Locator(proof).First.WaitForAsync(new() { State = WaitForSelectorState.Attached });
        var transfers = await log.TakeAsync();
        var cpu = deployment.Server.ReadCpu() - before;
        await tab.CloseAsync();
        return new(deployment.Server.Contender, visit, transfers, cpu);
    }

    public ValueTask DisposeAsync() => profile.DisposeAsync();
}
