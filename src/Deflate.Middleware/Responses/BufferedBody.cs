namespace Deflate.Middleware.Responses;

/// <summary>
/// A body above a server that collects the whole response before it sends any. The app writes straight into the
/// server's buffer, and at the very end we take the bytes out and put them back compressed.
/// </summary>
internal sealed class BufferedBody : RelayedBody
{
    public BufferedBody(Exchange exchange)
        : base(exchange) => Stage = Stage.Plain;

    public override Stream Stream => Outlet.Body.Stream;

    protected override bool OutletHoldsBytes => false;

    public override void OnCleared()
    {
        // The app has the server's own stream, which Clear() empties.
    }

    public override ValueTask OnReturnedAsync() => default;

    public override async ValueTask FinishAsync()
    {
        try
        {
            if (Outlet.Body.Stream is MemoryStream { CanWrite: true } buffer && buffer.TryGetBuffer(out var body))
            {
                await CompressAsync(buffer, body);
            }
        }
        finally
        {
            await LeaveAsync();
        }
    }

    private async ValueTask CompressAsync(MemoryStream buffer, ReadOnlyMemory<byte> body)
    {
        Reset(Stage.Open);
        await DecideAsync(body.Length, isLast: true);
        if (Stage == Stage.Compressing)
        {
            var bytes = EncodeWhole(Backlog.TryFollow(body.Span) ? default : body);
            buffer.Position = 0;
            buffer.Write(bytes.Span);
            buffer.SetLength(bytes.Length);
        }
    }
}
