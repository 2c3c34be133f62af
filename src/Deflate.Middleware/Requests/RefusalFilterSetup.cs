using Deflate.Middleware.Configuration;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Requests;

/// <summary>Gives every action and page a <see cref="RefusalFilter"/>, once it is known that the middleware is in use.</summary>
internal sealed class RefusalFilterSetup : IConfigureOptions<MvcOptions>, IFilterFactory, IOrderedFilter
{
    /// <summary>Just after the filter by which an [ApiController] gives its own answer to invalid ModelState.</summary>
    public int Order => -1999;

    public bool IsReusable => true;

    public void Configure(MvcOptions options) => options.Filters.Add(this);

    public IFilterMetadata CreateInstance(IServiceProvider serviceProvider) =>
        serviceProvider.GetRequiredService<MiddlewareUse>().IsInPipeline ? new RefusalFilter() : new NoFilter();

    private sealed class NoFilter : IFilterMetadata;
}
