using System.Formats.Tar;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Net.WebSockets;
using System.Reflection;
using System.Text;
using Deflate.Engine;

namespace Deflate.Docs.Tests;

/// <summary>Runs the classes of docs/engine-recipes.md, with the framework's codecs and WebSocket as the other side.</summary>
public sealed class RecipeTests
{
    private const string Page = "docs/engine-recipes.md";

    private static readonly byte[][] Messages =
        [.. new[] { 5, 0, 300, 300, 1, 70_000, 0, 16_374, 2000 }.Select(length => new Random(length).GetItems("abc {}\":,0123"u8, length))];

    [Theory]
    [InlineData(9)]
    [InlineData(15)]
    public async Task PerMessageDeflate_WhatItSends_IsReadByTheFrameworksWebSocket(int windowBits)
    {
        using dynamic codec = Activator.CreateInstance(Recipe("PerMessageDeflate"), windowBits)!;
        var wire = new MemoryStream([.. Messages.SelectMany(message => Frame((byte[])codec.Compress(message)))]);
        using var client = WebSocket.CreateFromStream(wire, new() { DangerousDeflateOptions = new() { ServerMaxWindowBits = windowBits } });

        foreach (var message in Messages)
        {
            var (received, buffer) = (new MemoryStream(), new byte[100]);
            WebSocketReceiveResult result;
            do
            {
                result = await client.ReceiveAsync(buffer, CancellationToken.None);
                received.Write(buffer, 0, result.Count);
            }
            while (!result.EndOfMessage);

            Assert.Equal(message, received.ToArray());
        }
    }

    [Fact]
    public async Task PerMessageDeflate_WhatTheFrameworksWebSocketSends_IsReadUpToTheLimit()
    {
        using dynamic codec = Activator.CreateInstance(Recipe("PerMessageDeflate"), 15)!;
        var wire = new MemoryStream();
        using var server = WebSocket.CreateFromStream(wire, new() { IsServer = true, DangerousDeflateOptions = new() });
        async Task<byte[]> Send(byte[] message)
        {
            wire.SetLength(0);
            await server.SendAsync(message, WebSocketMessageType.Binary, endOfMessage: true, CancellationToken.None);
            var frame = wire.ToArray();
            return frame[(frame[1] switch { 126 => 4, 127 => 10, _ => 2 })..];
        }

        foreach (var message in Messages)
        {
            Assert.Equal(message, (byte[])codec.Decompress(await Send(message), message.Length));
        }

        var tooLong = await Send(new byte[1001]);
        Assert.Throws<InvalidDataException>(() => (object)codec.Decompress(tooLong, 1000));
    }

    [Fact]
    public void PerMessageDeflate_TheExamplesOfRfc7692_AllSayHello()
    {
        using dynamic codec = Activator.CreateInstance(Recipe("PerMessageDeflate"), 15)!;

        // One block; a match into that message; a stored block; a final block; two blocks.
        foreach (var payload in new[] { "f248cdc9c90700", "f200110000", "000500faff48656c6c6f00", "f348cdc9c9070000", "f24805000000ffffcac9c90700" })
        {
            Assert.Equal("Hello", Encoding.ASCII.GetString((byte[])codec.Decompress(Convert.FromHexString(payload), 5)));
        }
    }

    [Fact]
    public void Archive_WithAFlippedBitThatTarFileMisses_Throws()
    {
        var extract = Recipe("Archive").GetMethod("Extract")!.CreateDelegate<Action<Stream, string, long>>();
        var (archive, content) = (new MemoryStream(), Messages.MaxBy(message => message.Length)!);
        using (var tar = new TarWriter(new GZipStream(archive, CompressionLevel.NoCompression)))
        {
            tar.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, "file") { DataStream = new MemoryStream(content) });
        }

        var (whole, damaged) = (archive.ToArray(), archive.ToArray());
        damaged[2000] ^= 1;
        var root = Directory.CreateTempSubdirectory();
        string Folder(string name) => root.CreateSubdirectory(name).FullName;
        try
        {
            extract(new MemoryStream(whole), Folder("whole"), 100_000);
            TarFile.ExtractToDirectory(new InflaterStream(new MemoryStream(damaged)), Folder("unverified"), overwriteFiles: false);

            Assert.Equal(content, File.ReadAllBytes(Path.Combine(Folder("whole"), "file")));
            Assert.NotEqual(content, File.ReadAllBytes(Path.Combine(Folder("unverified"), "file")));
            Assert.Throws<InvalidDataException>(() => extract(new MemoryStream(damaged), Folder("damaged"), 100_000));
            Assert.Throws<InvalidDataException>(() => extract(new MemoryStream(whole), Folder("long"), 1000));
        }
        finally
        {
            root.Delete(recursive: true);
        }
    }

    [Fact]
    public void Pack_ObjectsBackToBack_AreEachReadToTheirEnd()
    {
        var read = Recipe("Pack").GetMethod("ReadObject")!.CreateDelegate<Func<Stream, int, byte[]>>();
        var pack = new MemoryStream([.. Messages.SelectMany(message => Zlib(message).Prepend((byte)0x55))]);

        foreach (var message in Messages)
        {
            Assert.Equal(0x55, pack.ReadByte());
            Assert.Equal(message, read(pack, message.Length));
        }

        Assert.Equal(pack.Length, pack.Position);
        Assert.Throws<InvalidDataException>(() => read(new MemoryStream(Zlib(Messages[0])), Messages[0].Length - 1));
    }

    [Fact]
    public async Task GrowingLog_WhileMembersAreWrittenAndAppended_GivesEachFlushedLine()
    {
        var follow = Recipe("GrowingLog").GetMethod("FollowAsync")!.CreateDelegate<Func<string, Stream, CancellationToken, Task>>();
        await using var file = new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        using var stop = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        var output = new Pipe();
        using var lines = new StreamReader(output.Reader.AsStream());
        var following = follow(file.Name, output.Writer.AsStream(), stop.Token);
        try
        {
            foreach (var member in new[] { "first", "second" })
            {
                await using var gzip = new GZipStream(file, CompressionLevel.Optimal, leaveOpen: true);
                foreach (var line in new[] { $"{member} 1", $"{member} 2" })
                {
                    await gzip.WriteAsync(Encoding.ASCII.GetBytes(line + "\n"));
                    await gzip.FlushAsync();

                    Assert.Equal(line, await lines.ReadLineAsync(stop.Token));
                }
            }
        }
        finally
        {
            await stop.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => following);
            await file.DisposeAsync();
            File.Delete(file.Name);
        }
    }

    private static Type Recipe(string name)
    {
        var sample = Sample.In(Page, File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, Page))).Single(sample => sample.Code.Contains($"class {name}"));
        var assembly = new MemoryStream();
        var result = SampleCompiler.Compile(sample).Emit(assembly);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return Assembly.Load(assembly.ToArray()).GetType(name, throwOnError: true)!;
    }

    /// <summary>A server's whole binary message, marked as compressed.</summary>
    private static byte[] Frame(byte[] payload) => payload.Length < 126
        ? [0xC2, (byte)payload.Length, .. payload]
        : [0xC2, 126, checked((byte)(payload.Length >> 8)), (byte)payload.Length, .. payload];

    private static byte[] Zlib(byte[] data)
    {
        var output = new MemoryStream();
        using (var zlib = new ZLibStream(output, CompressionLevel.Optimal))
        {
            zlib.Write(data);
        }

        // The framework writes nothing at all for no data.
        return output.ToArray() is [_, ..] written ? written : Convert.FromHexString("789c030000000001");
    }
}
