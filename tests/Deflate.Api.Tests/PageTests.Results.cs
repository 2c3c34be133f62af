using System.Text;
using Deflate.Engine;
using static Microsoft.Playwright.Assertions;

namespace Deflate.Api.Tests;

/// <summary>What the page shows of a job that is done.</summary>
public sealed partial class PageTests
{
    [Fact]
    public async Task Results_WhenAnOptionChanges_StayWithTheirFormatAndLevel()
    {
        var page = await browser.OpenAsync(service, Pages.SmallPhone);
        var rows = page.Locator("#history-list button");
        await page.RunAsync("a.txt", Text);
        var first = await page.DownloadAsync();

        await page.SelectOptionAsync("#encode-options [name=format]", "zlib");
        await page.SelectOptionAsync("[name=level]", "1");
        await Expect(page.Locator("#result-settings")).ToBeVisibleAsync();
        await Expect(page.Locator("#result-settings")).ToHaveTextAsync("gzip, level 6");
        await page.RunAsync();
        await page.RunAsync();
        var second = await page.DownloadAsync();

        await Expect(rows).ToContainTextAsync([$"zlib, level 1{second.Bytes.Length:N0} bytesa.txt.zz", $"gzip, level 6{first.Bytes.Length:N0} bytesa.txt.gz"]);
        await Expect(rows).ToHaveCountAsync(2);
        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("results.png");
        await page.ChooseAsync("b.txt", Short);
        await Expect(page.Locator("#result")).ToBeHiddenAsync();
        await rows.Last.ClickAsync();
        Assert.Equal(first.Bytes, (await page.DownloadAsync()).Bytes);
        await page.ClickAsync("#clear");
        await Expect(page.Locator("#history")).ToBeHiddenAsync();
    }

    [Fact]
    public async Task Results_OfTwoInputsWithTheSameSizes_BothStay()
    {
        var page = await browser.OpenAsync(service);

        foreach (var text in new[] { "abcdefghij", "0123456789" })
        {
            await page.FillAsync("#text", text);
            await page.RunAsync();
        }

        await Expect(page.Locator("#history-list button")).ToHaveCountAsync(2);
    }

    [Fact]
    public async Task Saving_Any_IsRoundedToTheNearestTenthAndNeverAll()
    {
        var page = await browser.OpenAsync(service);

        var shown = await page.EvaluateAsync<string[]>(
            "async () => { const { saving } = await import('./scripts/numbers.js'); return [[1000, 100], [1000, 900], [1520000, 267907], [1e6, 1], [7, 7]].map(sizes => saving(...sizes)); }");

        Assert.Equal(["90.0%", "10.0%", "82.4%", "99.9%", "0.0%"], shown);
    }

    [Fact]
    public async Task Name_OfADownload_FitsTheFileOrItsGzipHeader()
    {
        var page = await browser.OpenAsync(service);
        var gzip = Payloads.Encode(Short, "gzip");

        foreach (var (name, bytes, expected) in new[]
        {
            ("x.json (1).gz", gzip, "x (1).json"),
            ("the \"best\" of Anna's.txt", Short, "the _best_ of Anna's.txt.gz"),
            ("download.gz", Payloads.NamedGzip(Short, "../report.csv", ""), "report.csv"),
        })
        {
            await page.RunAsync(name, bytes);
            await Expect(page.Locator("#result-name")).ToHaveTextAsync(expected);
            Assert.Equal(expected, (await page.DownloadAsync()).Name);
        }
    }

    [Fact]
    public async Task Inspect_GzipHeader_ShowsItsSystemFlagsExtraFieldAndCrc()
    {
        var page = await browser.OpenAsync(service, Pages.SmallPhone);
        byte[] header = [0x1F, 0x8B, 8, 0x0F, 0, 0, 0, 0, 2, 3, 6, 0, .. "BC"u8, 2, 0, 0x1B, 0, .. "a.bam\0"u8];
        var crc = (ushort)System.IO.Hashing.Crc32.HashToUInt32(header);
        var body = Payloads.Encode(Short, "gzip")[10..];
        await page.PickAsync("Inspect");

        await page.RunAsync("a.gz", [.. header, (byte)crc, (byte)(crc >> 8), .. body]);
        await Expect(page.Locator("#fields div")).ToContainTextAsync(
            ["OS3, Unix", "FlagsFTEXT, FHCRC, FEXTRA, FNAME", "Extra flags2, smallest", "Extra field6 bytes, subfield BC: 42 43 02 00 1b 00", $"Header CRC{crc:x4}, correct"]);
        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("header.png");

        await page.RunAsync("a.gz", [.. header, 0, 0, .. body]);
        await Expect(page.Locator("#fields")).ToContainTextAsync("Header CRC0000, wrong");
    }

    [Fact]
    public async Task Dictionary_JustTrained_IsTriedOnAMessage()
    {
        const string Message = """{"id":90210,"status":"returned","city":"Tromsø","total":7}""";
        var page = await browser.OpenAsync(service, Pages.SmallPhone);
        await page.PickAsync("Train");
        await page.FillAsync("#text", Encoding.UTF8.GetString(Text[..5000]));
        await page.RunAsync();
        var (message, dictionary) = (Encoding.UTF8.GetBytes(Message), (await page.DownloadAsync()).Bytes);

        await page.FillAsync("#message", Message);
        await page.ClickAsync("#trial button");

        await Expect(page.Locator("#trial-sizes div")).ToContainTextAsync(
        [
            $"This message{message.Length} B",
            $"Without it{DeflateCodec.Compress(message).Length} B",
            $"With it{DeflateCodec.Compress(message, new() { Dictionary = dictionary }).Length} B",
            "times smaller",
        ]);
        await page.AssertFitsAsync();
        await page.SaveScreenshotAsync("trial.png");
        await page.FillAsync("#message", "unlike");
        await page.ClickAsync("#trial button");
        await Expect(page.Locator("#trial-sizes")).ToContainTextAsync("GainNone");
    }
}
