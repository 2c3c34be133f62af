using System.Buffers;
using System.Diagnostics;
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
    public void Schedule_NoFlushForASecond_IsIdleOnce()
    {
        var (schedule, second) = (new FlushSchedule(TimeSpan.FromMilliseconds(10)), Stopwatch.Frequency);
        schedule.OnFlushed(now: 1, isCrowded: false);

        Assert.Equal(1 + second, schedule.Next);
        Assert.False(schedule.TryTakeIdle(second));
        Assert.True(schedule.TryTakeIdle(1 + second));
        Assert.False(schedule.TryTakeIdle(2 + second));
    }

    [Fact]
    public void Schedule_StreamOpensInACrowd_IsIdleAtOnce()
    {
        var schedule = new FlushSchedule(TimeSpan.Zero);
        schedule.OnFlushed(now: 1, isCrowded: true);

        Assert.True(schedule.TryTakeIdle(now: 1));
    }
}
