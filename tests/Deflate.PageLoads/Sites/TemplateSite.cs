using Deflate.HttpBenchmark.Templates;
using Deflate.PageLoads.Browsing;
using Microsoft.Playwright;

namespace Deflate.PageLoads.Sites;

/// <summary>One of the SDK's templates with individual accounts. Its build compresses its static assets, for every contender.</summary>
internal sealed class TemplateSite : ISite
{
    private readonly Template _template;
    private readonly string _email = $"user{Random.Shared.Next(100_000_000, 1_000_000_000)}@example.com";
    private Cookie[] _signedIn = [];

    public TemplateSite(Template template, string artifacts)
    {
        _template = template with { CompressesAssets = true };
        var program = _template.Prepare(artifacts);
        Program = new(Path.GetDirectoryName(program)!, program);
    }

    public string Title => _template.Title;

    public AppProgram Program { get; }

    private string UserName => $"text={_email}";

    /// <summary>Registers a user through the template's own form, on a server that is not measured.</summary>
    public async Task PrepareAsync(Machine machine, Browser browser)
    {
        using var deployment = await Deployment.StartAsync(Program, Contender.Stock10, isProxied: false, machine);
        var tab = await browser.NewProfileAsync();
        await using var profile = tab.Context;
        var password = $"Aa1!{Guid.NewGuid()}";
        await tab.GotoAsync(deployment.AppOrigin + _template.RegisterPath);
        await tab.FillAsync("[name='Input.Email']", _email);
        await tab.FillAsync("[name='Input.Password']", password);
        await tab.FillAsync("[name='Input.ConfirmPassword']", password);
        await tab.PressAsync("[name='Input.ConfirmPassword']", "Enter");
        await tab.WaitForURLAsync($"{deployment.AppOrigin}/");

        _signedIn =
        [
            .. (await profile.CookiesAsync()).Select(cookie => new Cookie
            {
                Name = cookie.Name,
                Value = cookie.Value,
                Domain = cookie.Domain,
                Path = cookie.Path,
                Secure = cookie.Secure,
                SameSite = cookie.SameSite,
            }),
        ];
    }

    public async Task<PageLoad[]> VisitAsync(Visitor visitor)
    {
        var first = await visitor.LoadAsync(Visit.First, "text=Register");
        await visitor.AddCookiesAsync(_signedIn);
        return [first, await visitor.LoadAsync(Visit.Returning, UserName), await visitor.LoadAsync(Visit.FromAnotherSite, UserName)];
    }
}
