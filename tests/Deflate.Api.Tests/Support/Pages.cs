using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Deflate.Api.Tests.Support;

/// <summary>What a user does on the page.</summary>
internal static class Pages
{
    public static BrowserNewPageOptions SmallPhone => new() { ViewportSize = new() { Width = 320, Height = 568 }, DeviceScaleFactor = 2 };

    public static FilePayload Chosen(string name, byte[] bytes) => new() { Name = name, Buffer = bytes, MimeType = "application/octet-stream" };

    public static async Task<IPage> OpenAsync(this BrowserFixture browser, ServiceHost host, BrowserNewPageOptions? options = null)
    {
        var page = await browser.NewPageAsync(options);
        await page.GotoAsync(host.Address.ToString());
        return page;
    }

    public static Task PickAsync(this IPage page, string operation) => page.Locator("#operations").GetByText(operation, new() { Exact = true }).ClickAsync();

    public static Task ChooseAsync(this IPage page, string name, byte[] bytes) => page.SetInputFilesAsync("#file", Chosen(name, bytes));

    /// <summary>Drops a real file or folder, which a scripted event cannot carry.</summary>
    public static async Task DropAsync(this IPage page, string path)
    {
        var session = await page.Context.NewCDPSessionAsync(page);
        var data = new { items = Array.Empty<object>(), files = new[] { path }, dragOperationsMask = 1 };
        foreach (var type in (string[])["dragEnter", "dragOver", "drop"])
        {
            await session.SendAsync("Input.dispatchDragEvent", new() { ["type"] = type, ["x"] = 200, ["y"] = 200, ["data"] = data });
        }
    }

    public static async Task RunAsync(this IPage page)
    {
        await page.ClickAsync("#run");
        await Expect(page.Locator("#status")).ToHaveTextAsync("Done.");
    }

    public static async Task RunAsync(this IPage page, string name, byte[] bytes)
    {
        await page.ChooseAsync(name, bytes);
        await page.RunAsync();
    }

    /// <summary>Runs a job that must fail, and returns the message.</summary>
    public static async Task<string> RunToErrorAsync(this IPage page)
    {
        await page.ClickAsync("#run");
        await Expect(page.Locator("#error")).ToBeInViewportAsync(new() { Ratio = 1 });
        await Expect(page.Locator("#result")).ToBeHiddenAsync();
        return await page.InnerTextAsync("#error");
    }

    public static async Task<(string Name, byte[] Bytes)> DownloadAsync(this IPage page, ILocator? link = null)
    {
        var download = await page.RunAndWaitForDownloadAsync(() => (link ?? page.Locator("#download")).ClickAsync());
        return (download.SuggestedFilename, await File.ReadAllBytesAsync(await download.PathAsync()));
    }

    public static async Task AssertFitsAsync(this IPage page) =>
        Assert.Equal(page.ViewportSize!.Width, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));

    /// <summary>Leaves a picture in artifacts/screenshots, which is where docs/page.png comes from.</summary>
    public static Task<byte[]> SaveScreenshotAsync(this IPage page, string name) =>
        page.ScreenshotAsync(new() { Path = Path.Combine(Prerequisites.RepositoryRoot, "artifacts", "screenshots", name), FullPage = true });
}
