using System.Net.Sockets;
using System.Text;

namespace Deflate.Api.Tests.Support;

/// <summary>An HTTP/1.1 POST on a bare socket, for clients that pause, stall or leave. The soak uses this too.</summary>
internal sealed class RawRequest : IDisposable
{
    private readonly CancellationTokenSource _patience = new(TimeSpan.FromSeconds(90));

    // A small window, so that a client that does not read soon holds the server up.
    private readonly Socket _socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, ReceiveBufferSize = 128 * 1024 };

    /// <summary>Whether bytes of an answer are waiting to be read.</summary>
    public bool HasAnswer => _socket.Available > 0;

    public static async Task<RawRequest> StartAsync(Uri server, string path, long length, params string[] headers)
    {
        var request = new RawRequest();
        await request._socket.ConnectAsync(server.Host, server.Port);
        string[] lines = [$"POST {path} HTTP/1.1", $"Host: {server.Authority}", $"Content-Length: {length}", .. headers, "", ""];
        await request.SendAsync(Encoding.ASCII.GetBytes(string.Join("\r\n", lines)));
        return request;
    }

    public async Task SendAsync(ReadOnlyMemory<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            bytes = bytes[await _socket.SendAsync(bytes, _patience.Token)..];
        }
    }

    /// <summary>Reads the next status line and headers; the status is 0 if the server hangs up instead.</summary>
    public async Task<(int Status, string Head)> ReadHeadAsync()
    {
        var head = "";
        var one = new byte[1];
        while (!head.EndsWith("\r\n\r\n", StringComparison.Ordinal))
        {
            try
            {
                head += await _socket.ReceiveAsync(one, _patience.Token) == 1 ? (char)one[0] : throw new SocketException();
            }
            catch (SocketException)
            {
                return (0, head);
            }
        }

        return (int.Parse(head.Split(' ')[1]), head);
    }

    /// <summary>Reads a response that has a Content-Length.</summary>
    public async Task<(int Status, byte[] Body)> ReadResponseAsync()
    {
        var (status, head) = await ReadHeadAsync();
        var body = new byte[int.Parse(head.Split("Content-Length: ")[1].Split('\r')[0])];
        await using var stream = new NetworkStream(_socket);
        await stream.ReadExactlyAsync(body, _patience.Token);
        return (status, body);
    }

    /// <summary>Resets the connection.</summary>
    public void Dispose()
    {
        _socket.Close(0);
        _patience.Dispose();
    }
}
