namespace Deflate.Middleware.Responses;

/// <summary>
/// Who may use the outlet's writer. The timer stands back in the app's turn, and the app waits for a flush that the
/// timer has begun. Its owner's lock guards it.
/// </summary>
internal struct WriterTurns()
{
    public bool IsApps { get; private set; }

    /// <summary>Ends when the client has taken what the timer last flushed. It never fails.</summary>
    public Task TimerFlush { get; private set; } = Task.CompletedTask;

    public readonly bool IsTimers => !TimerFlush.IsCompleted;

    public readonly bool IsFree => !IsApps && !IsTimers;

    public void BeginApp() => IsApps = true;

    public void EndApp() => IsApps = false;

    /// <summary>The timer keeps the turn until its work ends. Work that ended at once leaves an earlier flush's turn alone.</summary>
    public void OnTimerWork(Task work) => TimerFlush = work.IsCompleted ? TimerFlush : work;
}
