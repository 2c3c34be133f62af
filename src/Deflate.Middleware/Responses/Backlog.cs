using System.Buffers;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The bytes that the app has written and no encoder has seen: first those that equal the start of a remembered body,
/// which take no memory, then those in the buffer.
/// </summary>
internal sealed class Backlog(ArrayPool<byte> pool) : BodyBuffer(pool)
{
    public Recall? Recall { get; set; }

    public ReadOnlyMemory<byte> Followed => Recall?.Followed ?? default;

    public long Total => (long)Followed.Length + Length;

    /// <summary>Takes <paramref name="data"/> without a copy, if a remembered body goes on with it.</summary>
    public bool TryFollow(ReadOnlySpan<byte> data) => Recall is { IsFollowing: true } && Recall.TryFollow(data);

    /// <summary>Empties the buffer, if a remembered body goes on with what it holds.</summary>
    public void FollowBuffer()
    {
        if (TryFollow(Data.Span))
        {
            Consume();
        }
    }

    /// <summary>The whole body, which ends with <paramref name="last"/>, in one piece. It is copied only if it is in several.</summary>
    public ReadOnlyMemory<byte> Join(ReadOnlyMemory<byte> last)
    {
        if (Length == 0 && (Followed.IsEmpty || last.IsEmpty))
        {
            return last.IsEmpty ? Followed : last;
        }

        Append(last.Span);
        Prepend(Followed.Span);
        return Data;
    }

    /// <summary>Forgets the bytes, and gives back the memory unless it is to be kept.</summary>
    public void Clear(bool keepMemory)
    {
        Recall?.Release();
        Consume();
        if (!keepMemory)
        {
            Release();
        }
    }
}
