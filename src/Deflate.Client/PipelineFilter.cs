using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Http;

namespace Deflate.Client;

/// <summary>Leaves a factory's client one <see cref="DeflateHandler"/>, and decodes beneath all other handlers, as .NET does.</summary>
internal sealed class PipelineFilter : IHttpMessageHandlerBuilderFilter
{
    public static ServiceDescriptor Service { get; } = ServiceDescriptor.Singleton<IHttpMessageHandlerBuilderFilter>(new PipelineFilter());

    public Action<HttpMessageHandlerBuilder> Configure(Action<HttpMessageHandlerBuilder> next) => builder =>
    {
        next(builder);
        var handlers = builder.AdditionalHandlers;
        var ours = handlers.OfType<DeflateHandler>().Where(handler => handler.IsFromFactory).ToList();
        if (ours.Count == 0)
        {
            return;
        }

        // A signer may follow the first call that compresses, so that is the place to keep.
        var settings = ours.Select(handler => handler.Settings).Aggregate((earlier, later) => later.Over(earlier));
        var place = ours.Find(handler => handler.Settings.Requests is not null) ?? ours[0];
        handlers[handlers.IndexOf(place)] = new DeflateHandler(settings);
        ours.ForEach(handler => handlers.Remove(handler));
        handlers.Add(new DeflateHandler(settings) { OnlyDecodes = true });
    };
}
