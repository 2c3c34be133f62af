using System.Collections.Concurrent;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Deflate.Api.Tests;

public sealed partial class PageTests(ServiceHost service, BrowserFixture browser) : IClassFixture<ServiceHost>, IClassFixture<BrowserFixture>
{
    private static readonly byte[] Text = Payloads.Text(300_000);
    private static readonly byte[] Short = Text[..1000];

    [Fact]
    public async Task Page_CompressThenDecompress_DownloadsBothAndLoadsNothingFromElsewhere()
    {
        var page = await browser.NewPageAsync(new() { ViewportSize = new() { Width = 900, Height = 700 }, DeviceScaleFactor = 1.5f });
        var (requests, errors) = (new ConcurrentQueue<string>(), new ConcurrentQueue<string>());
        page.Request += (_, request) => requests.Enqueue(request.Url);
        page.PageError += (_, error) => errors.Enqueue(error);
        page.Console += (_, message) => errors.Enqueue(message.Text);
        await page.GotoAsync(service.Address.ToString());
        byte[] data = [.. Payloads.Text(900_000), .. Payloads.Noise(120_000), .. Payloads.Text(500_000, seed: 2)];

        await page.SelectOptionAsync("[name=level]", "1");
        await page.RunAsync("données.tar", data);
        await page.SelectOptionAsync("[name=level]", "6");
        await page.RunAsync();
        var (name, compressed) = await page.DownloadAsync();

        Assert.Equal("données.tar.gz", name);
        Assert.Equal(data, Payloads.Decode(compressed, "gzip"));
        await Expect(page.Locator("#sizes")).ToContainTextAsync("1.52 MB1,520,000 bytes");
        await Expect(page.Locator("#sizes")).ToContainTextAsync($"{compressed.Length:N0} bytes");
        await Expect(page.Locator("#picture .dynamic").First).ToBeVisibleAsync();
        await Expect(page.Locator("#legend .stored")).ToContainTextAsync("without compression");
        await page.SaveScreenshotAsync("page.png");

        await page.RunAsync(name, compressed);
        var (originalName, original) = await page.DownloadAsync();

        Assert.Equal("données.tar", originalName);
        Assert.Equal(data, original);
        Assert.Empty(errors);
        Assert.All(requests, url => Assert.StartsWith(service.Address.ToString(), url));
    }

    [Fact]
    public async Task Page_OnAPhoneWithMarkupInNames_FitsAndShowsThemAsText()
    {
        const string Markup = "<img src=x onerror=alert(1)><b>an-unusually-long-name-without-any-spaces-in-it";
        var page = await browser.NewPageAsync(new()
        {
            ViewportSize = new() { Width = 360, Height = 740 },
            HasTouch = true,
            DeviceScaleFactor = 2,
            ColorScheme = ColorScheme.Dark,
        });
        await page.GotoAsync(service.Address.ToString());

        await page.GetByText("Inspect", new() { Exact = true }).TapAsync();
        await page.RunAsync(Markup, Payloads.NamedGzip(Text, Markup, $"<script>{Markup}</script>")[..^3000]);
        await page.Locator("#block-count").TapAsync();

        await Expect(page.Locator("#result-name")).ToHaveTextAsync(Markup);
        await Expect(page.Locator("#fields")).ToContainTextAsync($"Name{Markup}Comment<script>{Markup}</script>");
        await Expect(page.Locator("main :is(img, b, script)")).ToHaveCountAsync(0);
        await Expect(page.Locator("#fault")).ToBeVisibleAsync();
        await Expect(page.Locator("#blocks tr").Last).ToContainTextAsync("damaged");
        await Expect(page.Locator("#sizes")).ToContainTextAsync("Decoded before the fault");
        await Expect(page.Locator("#sizes")).Not.ToContainTextAsync("Saved");
        await Expect(page.Locator("#download")).ToBeHiddenAsync();
        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("phone.png");
    }

    [Fact]
    public async Task Page_ByKeyboardAlone_ChoosesRunsAndDownloads()
    {
        var page = await browser.NewPageAsync();
        var chooser = page.WaitForFileChooserAsync();
        await page.GotoAsync(service.Address.ToString());

        await PressAsync("Tab", "Tab", "Space");
        await (await chooser).SetFilesAsync(Pages.Chosen("blob", Payloads.Encode(Text)));
        await Expect(page.Locator("#file-name")).ToHaveTextAsync("blob");
        await Expect(page.Locator("#run")).ToHaveTextAsync("Decompress");
        await PressAsync("Tab", "Tab", "ArrowLeft", "ArrowRight", "Tab", "Tab", "Tab", "Tab", "Enter");
        await Expect(page.Locator("#status")).ToHaveTextAsync("Done.");
        var download = await page.RunAndWaitForDownloadAsync(() => PressAsync("Tab", "Enter"));

        Assert.Equal(Text, await File.ReadAllBytesAsync(await download.PathAsync()));

        async Task PressAsync(params string[] keys)
        {
            foreach (var key in keys)
            {
                await page.Keyboard.PressAsync(key);
            }
        }
    }

    [Fact]
    public async Task Page_DroppedFileThatIsNotCompressed_ShowsWhy()
    {
        var page = await browser.NewPageAsync();
        await page.GotoAsync(service.Address.ToString());
        var dropped = await page.EvaluateHandleAsync("() => { const t = new DataTransfer(); t.items.add(new File(['only some words'], 'a.gz')); return t; }");

        await page.DispatchEventAsync("#drop", "drop", new { dataTransfer = dropped });
        await page.GetByRole(AriaRole.Button, new() { Name = "Decompress" }).ClickAsync();

        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("plain text");
    }

    [Fact]
    public async Task Page_FileWithAMisleadingName_PicksTheOperationByItsBytes()
    {
        var page = await browser.OpenAsync(service);

        foreach (var (bytes, operation) in new[]
        {
            (Payloads.Encode(Text, "gzip"), "Decompress"), ("80 begins like zlib, café"u8.ToArray(), "Compress"), (Payloads.Encode(Text), "Decompress"), ([], "Compress"),
        })
        {
            await page.ChooseAsync("a.txt", bytes);
            await Expect(page.Locator("#run")).ToHaveTextAsync(operation);
        }
    }

    [Fact]
    public async Task Page_DecompressFails_OffersInspect()
    {
        var page = await browser.OpenAsync(service);
        await page.ChooseAsync("a.gz", Payloads.Encode(Text, "gzip")[..^3000]);
        await page.ClickAsync("#run");

        await page.GetByRole(AriaRole.Button, new() { Name = "Inspect the file" }).ClickAsync();

        await Expect(page.Locator("#legend")).ToContainTextAsync("1 damaged block: where decoding stopped");
    }

    [Fact]
    public async Task Page_InspectingWhatIsNoStream_ShowsTheReasonAndNoFigures()
    {
        var page = await browser.OpenAsync(service);
        await page.PickAsync("Inspect");

        foreach (var (bytes, reason) in new[] { ([.. "PK\u0003\u0004"u8, .. Payloads.Noise(200)], "ZIP"), (Text, "plain text"), (Payloads.Noise(5000), "not gzip or zlib") })
        {
            await page.RunAsync("file", bytes);
            await Expect(page.Locator("#fault")).ToContainTextAsync(reason);
            Assert.Equal($"file not a stream {await page.InnerTextAsync("#fault")}", string.Join(' ', (await page.InnerTextAsync("#result")).Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        }
    }

    [Fact]
    public async Task Page_Train_ShowsTheGainAndDownloadsTheDictionary()
    {
        var page = await browser.OpenAsync(service, new() { ViewportSize = new() { Width = 360, Height = 740 } });
        var expected = service.Client.PostAsync("/v1/train", Text[..20_000]);
        var dictionary = await expected.OkBytesAsync();
        var (without, with) = (double.Parse((await expected).Header("Deflate-Held-Back-Without-Dictionary")), double.Parse((await expected).Header("Deflate-Held-Back-With-Dictionary")));

        await page.PickAsync("Train");
        await page.RunAsync("orders.ndjson", Text[..20_000]);
        var (name, bytes) = await page.DownloadAsync();

        Assert.Equal("orders.dict", name);
        Assert.Equal(dictionary, bytes);
        await Expect(page.Locator("#sizes")).ToContainTextAsync($"{without / with:F2} times smaller");
        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("train.png");

        await page.ReloadAsync();
        await page.SetInputFilesAsync("#file", Enumerable.Range(0, 20).Select(seed => Pages.Chosen($"{seed}.json", Payloads.Text(500, seed))));
        await page.GetByRole(AriaRole.Button, new() { Name = "Train" }).ClickAsync();
        await Expect(page.Locator("#result-note")).ToContainTextAsync("2 of the 20 samples");
    }

    [Fact]
    public async Task SwaggerUi_OnAPhoneWithEveryRouteOpen_Fits()
    {
        var page = await browser.NewPageAsync(new() { ViewportSize = new() { Width = 360, Height = 740 }, IsMobile = true });
        await page.GotoAsync($"{service.Address}swagger");

        foreach (var route in (string[])["compress", "decompress", "inspect", "train", "try"])
        {
            await page.ClickAsync($"#operations-Deflate-{route} .opblock-summary-method");
            await Expect(page.Locator($"#operations-Deflate-{route} .responses-table")).ToBeVisibleAsync();
        }

        await page.SaveScreenshotAsync("swagger.png");
        await page.AssertFitsAsync();
    }

    [Fact]
    public async Task Page_WhileAJobWaits_ShowsProgressAndCanCancel()
    {
        using var host = ServiceHost.With("MaxConcurrentJobs=1", "QueueTimeout=00:05:00", "ClientTimeout=00:05:00");
        using var blocker = await RawRequest.StartAsync(host.Address, "/v1/compress", 1);
        await Wait.UntilAsync(() => host.Slots.Running == 1);
        var page = await browser.NewPageAsync();
        await page.GotoAsync(host.Address.ToString());

        await page.ChooseAsync("a.txt", Short);
        await page.ClickAsync("#run");
        await Wait.UntilAsync(() => host.Slots.Queued == 1);
        await Expect(page.GetByRole(AriaRole.Progressbar)).ToBeVisibleAsync();
        await page.ClickAsync("#cancel");

        await Expect(page.Locator("#status")).ToHaveTextAsync("Cancelled.");
        await Wait.UntilAsync(() => host.Slots.Queued == 0);

        await page.SelectOptionAsync("[name=level]", "1");
        await Expect(page.Locator("#status")).ToBeEmptyAsync();
        await page.ClickAsync("#run");
        await Wait.UntilAsync(() => host.Slots.Queued == 1);
        await page.ChooseAsync("b.txt", Short);
        await Wait.UntilAsync(() => host.Slots.Queued == 0);
        await Expect(page.Locator("#status")).ToBeEmptyAsync();
    }

    [Fact]
    public async Task Page_WithAnApiKey_AsksForItAndSendsIt()
    {
        using var host = ServiceHost.With("ApiKey=open-sesame");
        var page = await browser.NewPageAsync();
        await page.GotoAsync(host.Address.ToString());

        await page.ChooseAsync("a.txt", Text);
        await page.ClickAsync("#run");
        await Expect(page.GetByLabel("API key")).ToBeFocusedAsync();
        await page.Keyboard.TypeAsync("open-sesame\n");

        Assert.Equal(Text, Payloads.Decode((await page.DownloadAsync()).Bytes, "gzip"));
    }

    [Fact]
    public async Task SwaggerUi_WithAnApiKey_UploadsAndDownloads()
    {
        using var host = ServiceHost.With("ApiKey=open-sesame");
        var page = await browser.NewPageAsync();
        await page.GotoAsync($"{host.Address}swagger");

        await page.ClickAsync(".auth-wrapper .authorize");
        await page.FillAsync(".modal-ux input", "open-sesame");
        await page.ClickAsync(".modal-ux .authorize");
        await page.ClickAsync(".modal-ux .btn-done");
        await page.ClickAsync("#operations-Deflate-compress .opblock-summary-control");
        await page.SetInputFilesAsync("input[type=file]", Pages.Chosen("a.txt", Text));

        // Swagger UI takes the file in some time after the change, and until then refuses to send the form.
        var link = page.GetByText("Download file");
        await Wait.UntilAsync(async () =>
        {
            await page.ClickAsync("button.execute");
            return await page.Locator(".request-url").IsVisibleAsync();
        });
        var (name, bytes) = await page.DownloadAsync(link);

        Assert.Equal("a.txt.zz", name);
        Assert.Equal(Text, Payloads.Decode(bytes));
    }
}
