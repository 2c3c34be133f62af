using System.Net;
using System.Text.RegularExpressions;

namespace Deflate.HttpBenchmark.Templates;

/// <summary>Registers a new user through a template's own form, which also signs the user in.</summary>
internal static partial class SignUp
{
    /// <summary>Returns the user's Cookie header.</summary>
    public static async Task<string> RunAsync(Uri form, string email)
    {
        var cookies = new CookieContainer();
        using var browser = new HttpClient(new SocketsHttpHandler { UseProxy = false, CookieContainer = cookies });
        var password = $"Aa1!{Guid.NewGuid()}";
        var fields = HiddenField().Matches(await browser.GetStringAsync(form))
            .DistinctBy(field => field.Groups["name"].Value)
            .ToDictionary(field => field.Groups["name"].Value, field => WebUtility.HtmlDecode(field.Groups["value"].Value));
        (fields["Input.Email"], fields["Input.Password"], fields["Input.ConfirmPassword"]) = (email, password, password);

        using var response = await browser.PostAsync(form, new FormUrlEncodedContent(fields));
        response.EnsureSuccessStatusCode();
        return cookies.GetCookieHeader(form);
    }

    [GeneratedRegex("""<input(?=[^>]*type="hidden")(?=[^>]*name="(?<name>[^"]*)")(?=[^>]*value="(?<value>[^"]*)")""")]
    private static partial Regex HiddenField();
}
