namespace Deflate.Middleware.Responses;

/// <summary>Reads a file straight into a response's buffer, with one flush at the end and none along the way.</summary>
internal static class FileSender
{
    private const int MinimumRead = 16 * 1024;

    public static async Task SendAsync(DelayedOutput output, string path, long offset, long? count, CancellationToken cancellationToken)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, FileOptions.Asynchronous | FileOptions.SequentialScan);
        var length = RandomAccess.GetLength(file);
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(offset, length);
        var remaining = count ?? length - offset;
        ArgumentOutOfRangeException.ThrowIfNegative(remaining, nameof(count));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(remaining, length - offset, nameof(count));

        while (remaining > 0)
        {
            var room = output.GetMemory((int)Math.Min(remaining, MinimumRead));
            var read = await RandomAccess.ReadAsync(file, room[..(int)Math.Min(remaining, room.Length)], offset, cancellationToken);
            if (read == 0)
            {
                throw new EndOfStreamException($"{path} became shorter while it was being sent.");
            }

            output.Advance(read);
            (offset, remaining) = (offset + read, remaining - read);
            await output.MakeRoomAsync(cancellationToken);
        }

        await output.WriteAsync(default, cancellationToken);
    }
}
