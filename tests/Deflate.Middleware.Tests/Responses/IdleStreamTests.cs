using System.Buffers;
using System.Threading.Channels;
using Deflate.Middleware.Responses;

namespace Deflate.Middleware.Tests.Responses;

public sealed class IdleStreamTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(60)]
    public async Task Streams_AfterAPause_GoOnWithTheirMatches(int count)
    {
        var (line, resume) = (Convert.ToBase64String(Sample.Noise(3000)) + "\n", Sample.Signal());
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send($"{context.Request.Path} {line}")(context);
                await resume.WaitAsync();
                context.Response.BodyWriter.Write(Sample.Bytes(line));
            },
            Setup.Prompt());

        var responses = await Task.WhenAll(Enumerable.Range(0, count).Select(i => app.OpenAsync(HttpMethod.Get, $"/{i}", "gzip")));
        await Task.Delay(1300);
        resume.SetResult();

        foreach (var (i, response) in responses.Index())
        {
            var reply = await Reply.ReadAsync(response);
            reply.AssertOk("gzip", $"/{i} {line}{line}");
            Assert.InRange(reply.Wire.Length, 3000, 3300);
        }
    }

    [Fact]
    public async Task Clock_NoFlushForASecond_IsIdleOnce()
    {
        var owner = new Owner();
        var clock = FlushClock.Rent(TimeSpan.FromMilliseconds(10), owner);
        var watch = System.Diagnostics.Stopwatch.StartNew();
        Assert.False(clock.OnFlushed(isCrowded: false));

        while (!clock.TakeIdle())
        {
            clock.Arm();
            await owner.Calls.Reader.ReadAsync().AsTask().WaitAsync(TestApp.Patience);
            clock.OnFired();
        }

        Assert.True(watch.ElapsedMilliseconds >= 1000);
        Assert.False(clock.TakeIdle());
        clock.Return();
    }

    [Fact]
    public void Clock_StreamOpensInACrowd_IsIdleAtOnce() => Assert.True(FlushClock.Rent(TimeSpan.Zero, new Owner()).OnFlushed(isCrowded: true));

    private sealed class Owner : FlushClock.IOwner
    {
        public Channel<bool> Calls { get; } = Channel.CreateUnbounded<bool>();

        public void OnTimer() => Calls.Writer.TryWrite(true);
    }
}
