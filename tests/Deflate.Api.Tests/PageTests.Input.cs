using System.Text;
using System.Text.Json;
using static Microsoft.Playwright.Assertions;

namespace Deflate.Api.Tests;

/// <summary>Files, pasted text and the choice of an operation.</summary>
public sealed partial class PageTests
{
    [Fact]
    public async Task Operation_OnceChosen_IsKeptWhateverTheFile()
    {
        var page = await browser.OpenAsync(service);
        var gzip = Payloads.Encode(Short, "gzip");

        await page.PickAsync("Compress");
        await page.RunAsync("a.gz", gzip);
        Assert.Equal(gzip, Payloads.Decode((await page.DownloadAsync()).Bytes, "gzip"));

        await page.PickAsync("Decompress");
        foreach (var (bytes, reason) in new[] { ([.. "PK\u0003\u0004"u8, .. Payloads.Noise(200)], "ZIP"), ([], "empty"), (Short, "plain text") })
        {
            await page.ChooseAsync("file", bytes);
            Assert.Contains(reason, await page.RunToErrorAsync());
        }

        await page.SetInputFilesAsync("#file", [Pages.Chosen("a.gz", gzip), Pages.Chosen("b.gz", gzip)]);
        Assert.Contains("Only Train", await page.RunToErrorAsync());
    }

    [Fact]
    public async Task File_ChosenAgainAfterADropOrAnEdit_IsTheOneSent()
    {
        using var folder = new TempFolder();
        var page = await browser.OpenAsync(service);
        var path = folder.Write("a.txt", Short);

        await page.SetInputFilesAsync("#file", path);
        await page.DropAsync(folder.Write("b.txt", [1, 2, 3]));
        await Expect(page.Locator("#file-name")).ToHaveTextAsync("b.txt");

        // A browser reports no change if the picker still holds the same path.
        await Expect(page.Locator("#file")).ToHaveValueAsync("");
        await page.SetInputFilesAsync("#file", path);
        await page.RunAsync();
        Assert.Equal(Short, Payloads.Decode((await page.DownloadAsync()).Bytes, "gzip"));

        folder.Write("a.txt", Text);
        File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddMinutes(1));
        Assert.Equal("a.txt has changed or moved since it was chosen. Choose it again.", await page.RunToErrorAsync());
        await page.SetInputFilesAsync("#file", path);
        await page.RunAsync();
        Assert.Equal(Text, Payloads.Decode((await page.DownloadAsync()).Bytes, "gzip"));

        await page.DropAsync(folder.Path);
        await Expect(page.Locator("#error")).ToContainTextAsync("A folder cannot be sent");
    }

    [Fact]
    public async Task Form_AfterBack_AgreesWithItsButton()
    {
        var page = await browser.OpenAsync(service);
        await page.PickAsync("Inspect");

        await page.GotoAsync($"{service.Address}healthz");
        await page.GoBackAsync();

        // Waits for the page to be in use, by when the browser has restored whatever it will.
        await page.ClickAsync("#more summary");

        await Expect(page.Locator("#run")).ToHaveTextAsync(await page.InnerTextAsync("#operations label:has(:checked)"));
    }

    [Fact]
    public async Task Words_PastedToBeDecompressed_AreCalledPlainText()
    {
        var page = await browser.OpenAsync(service);
        await page.PickAsync("Decompress");

        await page.FillAsync("#text", "Please decompress this");

        Assert.Contains("plain text", await page.RunToErrorAsync());
    }

    [Fact]
    public async Task Text_Pasted_IsCompressedOrReadAsBase64OrHex()
    {
        const string Words = "Grüße,\n数据 & more";
        var page = await browser.OpenAsync(service, Pages.SmallPhone);
        await page.ChooseAsync("replaced.txt", Short);

        await page.FillAsync("#text", Words);
        await page.RunAsync();
        var (name, bytes) = await page.DownloadAsync();

        Assert.Equal(("pasted.txt.gz", Words), (name, Encoding.UTF8.GetString(Payloads.Decode(bytes, "gzip"))));
        await Expect(page.Locator("#file-name")).ToHaveTextAsync("Drop a file here");
        var gzip = Payloads.Encode(Short, "gzip");
        string[] spellings =
        [
            Convert.ToBase64String(gzip, Base64FormattingOptions.InsertLineBreaks),
            JsonSerializer.Serialize(Convert.ToBase64String(gzip)),
            System.Buffers.Text.Base64Url.EncodeToString(Payloads.Encode(Short)),
            "data:application/gzip;base64," + Convert.ToBase64String(gzip),
            "0x" + Convert.ToHexString(gzip),
        ];
        foreach (var spelling in spellings)
        {
            await page.FillAsync("#text", spelling);
            await page.RunAsync();
            Assert.Equal(Encoding.UTF8.GetString(Short), await page.TextContentAsync("#preview"));
        }

        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("pasted.png");
        await page.RunAsync("a.txt", Short);
        await Expect(page.Locator("#result-name")).ToHaveTextAsync("a.txt.gz");
        await Expect(page.Locator("#text")).ToHaveValueAsync("");
    }

    [Fact]
    public async Task Text_PastedOutsideAnyField_BecomesTheInput()
    {
        var page = await browser.OpenAsync(service);
        await page.FillAsync("#text", "copied words");
        await page.PressAsync("#text", "ControlOrMeta+a");
        await page.PressAsync("#text", "ControlOrMeta+x");
        await Expect(page.Locator("#text")).ToHaveValueAsync("");

        await page.ClickAsync("h1");
        await page.Keyboard.PressAsync("ControlOrMeta+v");

        await Expect(page.Locator("#text")).ToHaveValueAsync("copied words");
    }
}
