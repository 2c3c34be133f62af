namespace Deflate.Middleware.Tests.Policy;

/// <summary>Requests and responses that the tests of the cross-site rule share.</summary>
internal static class Visitors
{
    /// <summary>The headers of a request that another site makes with the user's cookie.</summary>
    public static readonly string[] FromElsewhere = ["Cookie: id=1", "Sec-Fetch-Site: cross-site"];

    /// <summary>Sends a page with these headers, each written as on the wire.</summary>
    public static RequestDelegate PageWith(params string[] headers) => Sample.Send(Sample.Page, response => Append(response, headers));

    /// <summary>Sends a file with a tag and a date, and so answers conditions and ranges.</summary>
    public static RequestDelegate FileWith(string type, params string[] headers) => context =>
    {
        Append(context.Response, headers);
        var modified = new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);
        return Results.Bytes(Sample.Bytes(Sample.Page), type, enableRangeProcessing: true, lastModified: modified, entityTag: new("\"v1\"")).ExecuteAsync(context);
    };

    public static Task<Reply> GetFromElsewhereAsync(this TestApp app, string path = "/", params string[] headers) =>
        app.GetAsync(path, "gzip", [.. FromElsewhere, .. headers]);

    public static void Append(HttpResponse response, string[] headers)
    {
        foreach (var parts in headers.Select(header => header.Split(": ", 2)))
        {
            response.Headers.Append(parts[0], parts[1]);
        }
    }
}
