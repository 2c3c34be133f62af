using System.Runtime.CompilerServices;

namespace Deflate.Client.Requests;

/// <summary>Keeps content that was read ahead but never sent, for as long as an outer handler can still retry with it.</summary>
/// <remarks>
/// A handler cannot see whether another lies outside it, and <c>PostAsync</c> never disposes its request. So nothing but
/// the content that is left in the request refers to a hold, and once the request is dropped the collector frees all of it.
/// </remarks>
internal sealed class RetryHold
{
    // The standard retry handler gives up after 30 s.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private static readonly ConditionalWeakTable<HttpContent, RetryHold> Holds = [];

    private readonly Action _giveUp;

    private RetryHold(Action giveUp) => _giveUp = giveUp;

    /// <summary>The paused content may hold a thread or a database reader, so it must be stopped as well as collected.</summary>
    ~RetryHold() => Task.Run(_giveUp);

    /// <summary>Calls <paramref name="giveUp"/> when <paramref name="left"/> is collected or the wait is over, perhaps twice.</summary>
    public static void Begin(HttpContent left, Action giveUp)
    {
        var hold = new RetryHold(giveUp);
        Holds.AddOrUpdate(left, hold);
        _ = ExpireAsync(new WeakReference<RetryHold>(hold));
    }

    private static async Task ExpireAsync(WeakReference<RetryHold> reference)
    {
        await Task.Delay(Patience).ConfigureAwait(false);
        if (reference.TryGetTarget(out var hold))
        {
            hold._giveUp();
        }
    }
}
