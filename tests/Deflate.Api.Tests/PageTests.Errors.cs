using System.Collections.Concurrent;
using static Microsoft.Playwright.Assertions;

namespace Deflate.Api.Tests;

/// <summary>What the page says when a job cannot be done.</summary>
public sealed partial class PageTests
{
    [Fact]
    public async Task Answer_FromAProxy_IsNotTakenForOurs()
    {
        var page = await browser.OpenAsync(service);
        await page.ChooseAsync("a.txt", Short);

        foreach (var (status, type, body) in new[] { (200, "text/html", "<h1>Sign in</h1>"), (403, "text/html", "<h1>No</h1>"), (403, "application/json", """{"message":"No"}"""), (200, "application/json", "{}") })
        {
            await page.RouteAsync("**/v1/*", route => route.FulfillAsync(new() { Status = status, ContentType = type, Body = body }));
            foreach (var operation in (string[])["Compress", "Decompress", "Inspect", "Train"])
            {
                await page.PickAsync(operation);
                Assert.Contains($"in place of the service, with status {status}", await page.RunToErrorAsync());
            }
        }
    }

    [Fact]
    public async Task Request_ThatCannotSucceed_IsRefusedBeforeTheUpload()
    {
        using var host = ServiceHost.With("MaxUploadBytes=200000", "MaxOptimalUploadBytes=5000", "MaxTrainingBytes=6000");
        var page = await browser.OpenAsync(host, Pages.SmallPhone);
        var uploads = new ConcurrentQueue<string>();
        page.Request += (_, request) => uploads.Enqueue(request.Method);

        await page.ChooseAsync("a.txt", Text);
        Assert.EndsWith("limit of 200,000 bytes.", await page.RunToErrorAsync());
        await page.ChooseAsync("a.txt", Text[..5000]);
        await page.SelectOptionAsync("[name=level]", "12");
        Assert.Contains("limit of 5,000 bytes. That is the limit for levels 10 to 12", await page.RunToErrorAsync());
        await page.SaveScreenshotAsync("error.png");
        await page.ChooseAsync("a.txt", Text[..7000]);
        await page.PickAsync("Train");
        Assert.Contains("limit of 6,000 bytes", await page.RunToErrorAsync());
        await page.ChooseAsync("a.txt", Short);
        await page.ClickAsync("#more summary");
        await page.FillAsync("#key", "ключ");
        Assert.Contains("keyboard layout", await page.RunToErrorAsync());

        await Expect(page.Locator("#key")).ToBeFocusedAsync();
        Assert.DoesNotContain("POST", uploads);
    }

    [Fact]
    public async Task Advice_AboutAParameter_NamesThePagesControl()
    {
        using var folder = new TempFolder();
        folder.Write("orders.dict", Short);
        using var host = ServiceHost.With("MaxSpoolBytes=0", $"DictionaryDirectory={folder.Path}");
        var page = await browser.OpenAsync(host, Pages.SmallPhone);

        await page.ChooseAsync("a.bin", Payloads.Noise(1 << 20));
        Assert.EndsWith("bytes of spool space.", await page.RunToErrorAsync());
        await page.ClickAsync("#more summary");
        await page.FillAsync("#dictionary", "orders");
        Assert.EndsWith("Set Format to zlib or raw.", await page.RunToErrorAsync());
        await page.FillAsync("#dictionary", "");

        await page.ChooseAsync("a.gz", [.. Payloads.Encode(Short, "gzip"), .. "footer"u8]);
        Assert.Contains("If “Bytes after the end” are dropped, everything", await page.RunToErrorAsync());
        await page.SelectOptionAsync("[name=trailing]", "allow");
        await page.RunAsync();
        await Expect(page.Locator("#result-note")).ToHaveTextAsync("Dropped 6 bytes after the end of the stream.");
        await page.SelectOptionAsync("#decode-options [name=format]", "zlib");
        Assert.EndsWith("Set Format to gzip or detect.", await page.RunToErrorAsync());
        await page.PickAsync("Inspect");
        await page.RunAsync();
        await Expect(page.Locator("#fault")).ToContainTextAsync("Set Format to gzip or detect.");

        await page.PickAsync("Train");
        await page.ChooseAsync("a.txt", Short);
        await page.FillAsync("[name=minSamples]", "5000");
        Assert.StartsWith("Text must be found in 5,000 samples", await page.RunToErrorAsync());
        await page.FillAsync("[name=minSamples]", "9999999999");
        Assert.Contains("not a valid number of samples", await page.RunToErrorAsync());
    }
}
