using Microsoft.Playwright;

namespace Deflate.PageLoads.Browsing;

/// <summary>One person's browser profile, which keeps its cache and cookies from one visit to the next.</summary>
internal sealed class Visitor(IPage tab, NetworkLog log, Deployment deployment) : IAsyncDisposable
{
    public static async Task<Visitor> CreateAsync(Browser browser, Deployment deployment)
    {
        var tab = await browser.NewProfileAsync();
        return new(tab, await NetworkLog.StartAsync(tab), deployment);
    }

    public Task AddCookiesAsync(IEnumerable<Cookie> cookies) => tab.Context.AddCookiesAsync(cookies);

    /// <summary>Goes from a blank page to the home page.</summary>
    /// <param name="visit">How to get there.</param>
    /// <param name="proof">Selects something that the page shows only if all went well.</param>
    public async Task<PageLoad> LoadAsync(Visit visit, string proof)
    {
        var home = $"{deployment.AppOrigin}/";
        await tab.GotoAsync("about:blank");
        var before = deployment.Server.ReadCpu();
        if (visit == Visit.FromAnotherSite)
        {
            // A blank page belongs to no site, so Chromium marks its requests as cross-site.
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
        return new(deployment.Server.Contender, visit, transfers, cpu);
    }

    public ValueTask DisposeAsync() => tab.Context.DisposeAsync();
}
