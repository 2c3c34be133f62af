using System.IO.Pipelines;
using System.Runtime.InteropServices;

namespace Deflate.Api.Downloads;

/// <summary>Holds a result until it is known to be whole: its last part in memory, and the rest in a temporary file.</summary>
internal sealed class Spool(SpoolSpace space) : PipeWriter, IDisposable
{
    /// <summary>A result shorter than this never touches the disk; every running job may hold this much.</summary>
    public const int MemoryBytes = 512 * 1024;

    private const int SegmentBytes = 64 * 1024;

    private readonly Pipe _memory = new(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: SegmentBytes, useSynchronizationContext: false));
    private readonly SpoolSpace.Claim _claim = new();
    private FileStream? _file;
    private long _fileLength;

    public long Length { get; private set; }

    /// <summary>Opens a private file that goes when it is closed, even if the process is killed.</summary>
    public static FileStream CreateFile(string folder)
    {
        var path = Path.Combine(Directory.CreateDirectory(folder).FullName, $"deflate-{Guid.NewGuid():N}.tmp");
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0, Options = FileOptions.Asynchronous };
        if (OperatingSystem.IsWindows())
        {
            options.Options |= FileOptions.DeleteOnClose;
            return new FileStream(path, options);
        }

        options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        var file = new FileStream(path, options);
        File.Delete(path);
        return file;
    }

    /// <summary>A write past "ulimit -f" raises SIGXFSZ, which would end the process. Until this is disposed, only the write fails.</summary>
    public static IDisposable? SurviveFileSizeLimit()
    {
        // The same number on Linux and macOS.
        const PosixSignal FileTooLarge = (PosixSignal)25;
        return OperatingSystem.IsWindows() ? null : PosixSignalRegistration.Create(FileTooLarge, signal => signal.Cancel = true);
    }

    public override Memory<byte> GetMemory(int sizeHint = 0) => _memory.Writer.GetMemory(sizeHint);

    public override Span<byte> GetSpan(int sizeHint = 0) => _memory.Writer.GetSpan(sizeHint);

    public override void Advance(int bytes)
    {
        _memory.Writer.Advance(bytes);
        Length += bytes;
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
        Length - _fileLength < MemoryBytes ? default : SpillAsync(cancellationToken);

    public override void CancelPendingFlush() => throw new NotSupportedException();

    public override void Complete(Exception? exception = null) => _memory.Writer.Complete(exception);

    /// <summary>Ends the writing, and sends all that was written.</summary>
    public async Task SendAsync(PipeWriter destination, CancellationToken cancellationToken)
    {
        Complete();
        for (long sent = 0; sent < _fileLength;)
        {
            var read = await RandomAccess.ReadAsync(_file!.SafeFileHandle, destination.GetMemory(SegmentBytes), sent, cancellationToken);
            sent += read > 0 ? read : throw new EndOfStreamException("The spool file has been cut short.");
            destination.Advance(read);
            await destination.FlushAsync(cancellationToken);
        }

        await _memory.Reader.CopyToAsync(destination, cancellationToken);
    }

    public void Dispose()
    {
        _memory.Writer.Complete();
        _memory.Reader.Complete();
        _file?.Dispose();
        space.Release(_claim);
    }

    private async ValueTask<FlushResult> SpillAsync(CancellationToken cancellationToken)
    {
        while (_claim.Steps * SpoolSpace.Step < Length)
        {
            await space.GrowAsync(_claim, cancellationToken);
        }

        await _memory.Writer.FlushAsync(cancellationToken);
        var buffer = (await _memory.Reader.ReadAsync(cancellationToken)).Buffer;
        try
        {
            _file ??= CreateFile(space.Folder);
            foreach (var segment in buffer)
            {
                await _file.WriteAsync(segment, cancellationToken);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            // The last is how .NET reports EFBIG: the file has reached the size that its file system or ulimit allows.
            throw space.DiskFailed(e);
        }

        _fileLength = Length;
        _memory.Reader.AdvanceTo(buffer.End);
        return default;
    }
}
