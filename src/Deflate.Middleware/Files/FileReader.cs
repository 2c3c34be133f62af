using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace Deflate.Middleware.Files;

/// <summary>Reads part of a file, piece by piece.</summary>
internal sealed class FileReader : IDisposable
{
    private readonly SafeFileHandle _file;
    private readonly ArrayPool<byte> _pool;
    private readonly long _end;
    private long _position;
    private byte[]? _buffer;

    /// <summary>Opens the file, so that a wrong path or range fails before the response has started.</summary>
    public FileReader(string path, long offset, long? count, ArrayPool<byte> pool)
    {
        _file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, FileOptions.Asynchronous | FileOptions.SequentialScan);
        var size = RandomAccess.GetLength(_file);
        (_pool, _position, _end) = (pool, offset, offset + count ?? size);
        var startsOutside = offset < 0 || offset > size;
        if (startsOutside || _end < offset || _end > size)
        {
            _file.Dispose();
            throw new ArgumentOutOfRangeException(startsOutside ? nameof(offset) : nameof(count), $"The range is not within {path}, which has {size} bytes.");
        }
    }

    public FileStamp Stamp => FileStamp.Of(_file);

    /// <summary>The bytes that are left to read.</summary>
    public long Length => _end - _position;

    /// <summary>Returns up to <paramref name="most"/> bytes, which last until the next call.</summary>
    public async ValueTask<ReadOnlyMemory<byte>> ReadAsync(int most, CancellationToken cancellationToken)
    {
        var wanted = (int)Math.Min(Length, most);
        _buffer ??= _pool.Rent(wanted);
        var read = await RandomAccess.ReadAsync(_file, _buffer.AsMemory(0, wanted), _position, cancellationToken);
        _position += read > 0 ? read : throw new EndOfStreamException("A file became shorter while it was being sent.");
        return _buffer.AsMemory(0, read);
    }

    public void Dispose()
    {
        _file.Dispose();
        if (_buffer is not null)
        {
            _pool.Return(_buffer);
        }
    }
}
