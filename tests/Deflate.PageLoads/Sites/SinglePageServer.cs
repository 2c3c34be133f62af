using Microsoft.AspNetCore.StaticFiles;

namespace Deflate.PageLoads.Sites;

/// <summary>Serves the single-page app's files on one origin, and its API on another of the same site.</summary>
internal static class SinglePageServer
{
    public const string Command = "serve";

    private const string SessionCookie = "session";

    // About 85 KB of JSON.
    private const int OrdersInAnswer = 400;

    private static readonly string[] States = ["pending", "paid", "shipped", "delivered", "refunded"];
    private static readonly string[] Cities = ["Lagos", "Uppsala", "Osaka", "Porto", "Kochi", "Leeds", "Turin", "Denver", "Gdansk"];

    private static int _answers;

    public static Task RunAsync()
    {
        var builder = WebApplication.CreateBuilder();
        builder.Services.AddCors();
        ServerHooks.Add(builder);

        var app = builder.Build();
        ServerHooks.Use(app);
        app.UseDefaultFiles();
        app.UseStaticFiles(new StaticFileOptions { OnPrepareResponse = SetCaching });
        app.UseCors(policy => policy.SetIsOriginAllowed(origin => new Uri(origin).Host == Deployment.AppHost).AllowCredentials());

        var api = app.MapGroup("").RequireHost(Deployment.ApiHost);
        api.MapGet("/session", StartSession);
        api.MapGet("/orders", (HttpRequest request) => request.Cookies.ContainsKey(SessionCookie) ? Results.Ok(Orders()) : Results.Unauthorized());
        return app.RunAsync();
    }

    /// <summary>As is usual for a bundler's output: assets are kept for good, and the page that names them is revalidated.</summary>
    private static void SetCaching(StaticFileResponseContext file) =>
        file.Context.Response.Headers.CacheControl = file.Context.Request.Path.StartsWithSegments("/assets") ? "max-age=31536000, immutable" : "no-cache";

    private static string StartSession(HttpResponse response)
    {
        response.Cookies.Append(SessionCookie, $"{Guid.NewGuid()}", new() { Domain = Deployment.Domain, Secure = true, HttpOnly = true, SameSite = SameSiteMode.Lax });
        return "Signed in.";
    }

    /// <summary>No answer repeats, and every contender gives the same ones in the same order.</summary>
    private static object[] Orders()
    {
        var random = new Random(Interlocked.Increment(ref _answers));
        return
        [
            .. Enumerable.Range(0, OrdersInAnswer).Select(_ => new
            {
                id = random.GetHexString(24, lowercase: true),
                placedAt = DateTime.UnixEpoch.AddYears(55).AddSeconds(random.Next(30_000_000)),
                status = States[random.Next(States.Length)],
                city = Cities[random.Next(Cities.Length)],
                total = random.Next(100, 50_000) / 100m,
                items = Enumerable.Range(0, random.Next(1, 5)).Select(_ => new { sku = $"SKU-{random.Next(100_000):D5}", quantity = random.Next(1, 5) }).ToArray(),
            }),
        ];
    }
}
