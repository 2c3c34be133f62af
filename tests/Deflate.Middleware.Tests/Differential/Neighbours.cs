using Microsoft.AspNetCore.HttpLogging;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>Builds one pipeline in which each request passes only its scenario's neighbours.</summary>
internal static class Neighbours
{
    public const string ErrorPage = "The error page.";

    /// <summary>The caches have no limit, since a full one refuses an entry on one server and not on the other.</summary>
    public static void AddServices(IServiceCollection services) => services
        .AddOutputCache(options =>
        {
            options.SizeLimit = long.MaxValue;
            options.AddBasePolicy(policy => policy.Expire(TimeSpan.FromMinutes(10)));
        })
        .AddResponseCaching(options => options.SizeLimit = long.MaxValue)
        .AddHttpLogging(options => options.LoggingFields = HttpLoggingFields.Response);

    public static void Use(IApplicationBuilder app, bool before)
    {
        foreach (var place in Enumerable.Range(0, Scenario.MaxNeighbours))
        {
            foreach (var neighbour in Enum.GetValues<Neighbour>())
            {
                app.UseWhen(
                    context => (before ? RunOf(context).Scenario.Before : RunOf(context).Scenario.After) is var list && place < list.Length && list[place] == neighbour,
                    branch => Use(branch, neighbour, before));
            }
        }
    }

    public static Run RunOf(HttpContext context) => context.Features.Get<Run>()!;

    public static async Task NoteExceptionAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
        }
        catch
        {
            RunOf(context).Threw = true;
            RunOf(context).Note(Differences.ExceptionPasses);
            throw;
        }
    }

    private static IApplicationBuilder Use(IApplicationBuilder app, Neighbour neighbour, bool before) => neighbour switch
    {
        Neighbour.OutputCache => app.UseOutputCache(),
        Neighbour.ResponseCache => app.UseResponseCaching(),
        Neighbour.HttpLogging => app.UseHttpLogging(),
        Neighbour.BodySwap => app.Use(SwapAsync),
        Neighbour.ExceptionHandler => app.UseExceptionHandler(error => error.Run(context =>
        {
            RunOf(context).Note("error page");
            return context.Response.WriteAsync(ErrorPage);
        })),
        Neighbour.StatusCodePages => app.UseStatusCodePages("text/plain", "Status {0}."),
        Neighbour.Swallower => app.Use(async (context, next) =>
        {
            try
            {
                await next(context);
            }
            catch (Exception exception) when (exception is not TimeoutException)
            {
                RunOf(context).Note("swallowed");
            }
        }),
        Neighbour.CookieSetter => app.Use((context, next) =>
        {
            context.Response.OnStarting(() =>
            {
                RunOf(context).Note("cookie callback", context.Response, withHeaders: !before || !RunOf(context).Scenario.IsAboveWrapper);
                context.Response.Cookies.Append("neighbour", "set");
                return Task.CompletedTask;
            });
            return next(context);
        }),
        Neighbour.Footer => app.Use(async (context, next) =>
        {
            await next(context);
            await NoteExceptionAsync(context, _ => context.Response.WriteAsync("The footer."));
        }),
        _ => app.Use(async (context, next) =>
        {
            await next(context);
            RunOf(context).Note("observer", context.Response, withHeaders: !before);
        }),
    };

    private static async Task SwapAsync(HttpContext context, RequestDelegate next)
    {
        var (original, buffer) = (context.Response.Body, new MemoryStream());
        context.Response.Body = buffer;
        try
        {
            await next(context);
        }
        finally
        {
            context.Response.Body = original;
        }

        if (buffer.Length > 0)
        {
            await original.WriteAsync(buffer.ToArray());
        }
    }
}
