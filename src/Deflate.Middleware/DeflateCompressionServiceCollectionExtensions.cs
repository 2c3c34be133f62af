using Deflate.Middleware;
using Deflate.Middleware.Configuration;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Dictionaries;
using Deflate.Middleware.Load;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Providers;
using Deflate.Middleware.Repeats;
using Deflate.Middleware.Requests;
using Deflate.Middleware.Responses;
using Deflate.Middleware.Startup;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.OutputCaching;
using Microsoft.AspNetCore.RequestDecompression;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers Deflate's services.</summary>
public static class DeflateCompressionServiceCollectionExtensions
{
    /// <summary>
    /// Adds what <c>UseDeflateCompression</c> needs, and gives Deflate's gzip and deflate providers to
    /// <c>UseResponseCompression</c> and <c>UseRequestDecompression</c>.
    /// </summary>
    /// <param name="services">The app's services.</param>
    /// <returns><paramref name="services"/>.</returns>
    public static IServiceCollection AddDeflateCompression(this IServiceCollection services)
    {
        ArgumentNullException.ThrowIfNull(services);

        services.AddLogging().AddMetrics().AddOptions<DeflateCompressionOptions>().ValidateOnStart();

        // The stock request services are left to the app, since adding them is how it asks for Brotli uploads.
        services.AddResponseCompression();
        services.TryAddSingleton<MiddlewareUse>();
        services.TryAddSingleton<Telemetry>();
        services.TryAddSingleton<DictionarySet>();
        services.TryAddSingleton<SpareWork>();
        services.TryAddSingleton<ILevelSource, LoadMonitor>();
        services.TryAddSingleton<RepeatMemory>();
        services.TryAddSingleton<ResponsePolicy>();
        if (!services.Any(service => service.ServiceType == typeof(ResponseSettings)))
        {
            // The filter registered first is the outermost.
            services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter, OutermostFilter>());
            services.AddSingleton<ResponseSettings>();
        }

        services.AddHostedService<WarmUp>();
        RequestServices.Add(services);
        services.TryAddEnumerable(
        [
            ServiceDescriptor.Singleton<IValidateOptions<DeflateCompressionOptions>, OptionsValidator>(),
            ServiceDescriptor.Singleton<IPostConfigureOptions<ResponseCompressionOptions>, StockResponseSetup>(),
            ServiceDescriptor.Singleton<IPostConfigureOptions<RequestDecompressionOptions>, StockRequestSetup>(),
            ServiceDescriptor.Singleton<IPostConfigureOptions<OutputCacheOptions>, OutputCacheVariation>(),
        ]);
        return services;
    }

    /// <inheritdoc cref="AddDeflateCompression(IServiceCollection)"/>
    /// <param name="services">The app's services.</param>
    /// <param name="configure">Sets the options.</param>
    public static IServiceCollection AddDeflateCompression(this IServiceCollection services, Action<DeflateCompressionOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        return services.AddDeflateCompression().Configure(configure);
    }

    /// <inheritdoc cref="AddDeflateCompression(IServiceCollection)"/>
    /// <param name="services">The app's services.</param>
    /// <param name="configuration">The section that holds the options. A key in it that names no option is an error.</param>
    public static IServiceCollection AddDeflateCompression(this IServiceCollection services, IConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        return services.AddDeflateCompression(options => OptionsBinder.Bind(configuration, options));
    }
}
