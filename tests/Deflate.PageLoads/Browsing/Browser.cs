using Microsoft.Playwright;

namespace Deflate.PageLoads.Browsing;

/// <summary>The system's Chromium. It can reach the site's hosts, on loopback, and no others.</summary>
internal sealed class Browser(IPlaywright playwright, IBrowser chromium) : IAsyncDisposable
{
    public string Version => chromium.Version;

    public static async Task<Browser> StartAsync(Machine machine)
    {
        var playwright = await Playwright.CreateAsync();
        var chromium = await playwright.Chromium.LaunchAsync(new()
        {
            ExecutablePath = Machine.Find("chromium"),
            Args =
            [
                "--disable-gpu",
                "--no-proxy-server",
                $"--host-resolver-rules=MAP *.{Deployment.Domain} 127.0.0.1, MAP * ~NOTFOUND",

                // Chromium caches nothing from a site whose certificate error is merely ignored. By this list there is no error.
                $"--ignore-certificate-errors-spki-list={machine.Certificate.PublicKeyHash}",
            ],
        });
        return new(playwright, chromium);
    }

    /// <summary>A tab in a new profile, with an empty cache and no cookies or connections. It is small, so that painting takes little time.</summary>
    public Task<IPage> NewProfileAsync() => chromium.NewPageAsync(new() { ViewportSize = new() { Width = 400, Height = 300 } });

    public async ValueTask DisposeAsync()
    {
        await chromium.DisposeAsync();
        playwright.Dispose();
    }
}
