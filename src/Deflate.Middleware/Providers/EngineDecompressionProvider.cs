using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Requests;
using Microsoft.AspNetCore.RequestDecompression;

namespace Deflate.Middleware.Providers;

/// <summary>The engine, for the stock request decompression middleware, which applies the size limit itself.</summary>
internal sealed class EngineDecompressionProvider(RequestCoding coding, double? maxRatio, Telemetry telemetry) : IDecompressionProvider
{
    public Stream GetDecompressionStream(Stream stream)
    {
        var source = PipeReader.Create(stream, new StreamPipeReaderOptions(leaveOpen: true));

        // A provider is not shown the request, so only the stream, or the token of a read, can tell that the client has left.
        var decoded = new DecodingReader(source, [coding], () => new RequestLimits(long.MaxValue, maxRatio), telemetry, path: default, CancellationToken.None);
        return new OwningStream(decoded, source);
    }

    private sealed class OwningStream : RequestStream
    {
        private readonly PipeReader _decoded;
        private readonly PipeReader _source;

        public OwningStream(PipeReader decoded, PipeReader source)
            : base(decoded, control: null) => (_decoded, _source) = (decoded, source);

        protected override void Dispose(bool disposing)
        {
            _decoded.Complete();
            _source.Complete();
            base.Dispose(disposing);
        }
    }
}
