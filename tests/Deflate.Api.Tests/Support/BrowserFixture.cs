using Microsoft.Playwright;

namespace Deflate.Api.Tests.Support;

/// <summary>The system's Chromium, started when a test first needs it.</summary>
public sealed class BrowserFixture : IAsyncDisposable
{
    private IPlaywright? _playwright;
    private IBrowser? _browser;

    public async Task<IPage> NewPageAsync(BrowserNewPageOptions? options = null)
    {
        var chromium = Prerequisites.Program("chromium");
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium });
        Assertions.SetDefaultExpectTimeout((float)Wait.Patience.TotalMilliseconds);
        var page = await _browser.NewPageAsync(options);
        page.SetDefaultTimeout((float)Wait.Patience.TotalMilliseconds);
        return page;
    }

    public async ValueTask DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }

        _playwright?.Dispose();
    }
}
