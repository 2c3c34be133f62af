using System.Numerics;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Repeats;

/// <summary>
/// One response's use of the memory. It follows the app's bytes through the bodies remembered for the URL, holding only
/// a position, and at the end reports a body that was not among them.
/// </summary>
internal sealed class Recall
{
    // A response that waits for its client may keep this much of a body alive without the store counting it.
    private const int MaxUnpinned = 64 * 1024;

    private readonly RepeatMemory _memory;
    private readonly BodyKey _key;
    private RememberedBody[] _variants;

    // A bit for each variant that starts with the first _position bytes of the response.
    private int _candidates;
    private int _position;

    // What the store counts on this response's behalf.
    private int _borrowed;
    private RememberedBody? _pinned;

    public Recall(RepeatMemory memory, BodyKey key)
    {
        (_memory, _key, _variants) = (memory, key, memory.Store.Find(key));
        _candidates = (1 << _variants.Length) - 1;
        IsFollowing = _candidates != 0;
    }

    /// <summary>Whether all that the app has written is the start of a remembered body.</summary>
    public bool IsFollowing { get; private set; }

    /// <summary>False for a response that may be answered from the memory, but must not add to it.</summary>
    public bool MayRemember { get; set; }

    /// <summary>The start of the response, as far as it was followed.</summary>
    public ReadOnlyMemory<byte> Followed => _position == 0 ? default : Leader.Plain.AsMemory(0, _position);

    /// <summary>The improved copies that this response may be sent as, and may earn for its body.</summary>
    public Improvement Allowed { get; init; }

    /// <summary>How a GET would most likely be sent, for a HEAD or a 304 that shows no body.</summary>
    public CodingLevel? Likely => _variants is [.., var newest] ? newest.SmallestFor(Allowed).Coding : null;

    private RememberedBody Leader => _variants[BitOperations.TrailingZeroCount(_candidates)];

    /// <summary>Moves past <paramref name="data"/> if a remembered body goes on with it. After the first false, always false.</summary>
    public bool TryFollow(ReadOnlySpan<byte> data)
    {
        var matching = 0;
        for (var i = 0; IsFollowing && i < _variants.Length; i++)
        {
            if ((_candidates & (1 << i)) != 0 && _variants[i].Plain.AsSpan(_position).StartsWith(data))
            {
                matching |= 1 << i;
            }
        }

        IsFollowing = matching != 0;
        if (IsFollowing)
        {
            (_candidates, _position) = (matching, _position + data.Length);
        }

        return IsFollowing;
    }

    /// <summary>At the response's end, if it equals a remembered body, settles the plan and returns the bytes to send.</summary>
    public byte[]? Answer(ResponsePlan plan)
    {
        if (FindEqual() is not { } body)
        {
            return null;
        }

        var length = _position;
        Release();
        if (body.SmallestFor(Allowed).Bytes.Length > MaxUnpinned)
        {
            Pin(body);
        }

        var hit = body.SmallestFor(Allowed);
        plan.SendRemembered(hit.Coding, length, hit.Bytes.Length);
        _memory.Improver.Add(body, body.Hit(Environment.TickCount64, Allowed));
        return hit.Bytes;
    }

    /// <summary>Borrows room for a body that has outgrown the buffer, if it is likely to be worth remembering.</summary>
    public bool TryHoldLarge(long length)
    {
        if (length <= _borrowed)
        {
            return true;
        }

        var popularity = MayRemember && length <= _memory.MaxBodyLength ? _memory.Sightings.ExpectLarge(_key) : 0;
        if (popularity == 0)
        {
            return false;
        }

        // The buffer's array is a power of two.
        var wanted = (int)Math.Min(BitOperations.RoundUpToPowerOf2((ulong)length), (ulong)_memory.MaxBodyLength);
        if (!_memory.Store.TryLend(wanted - _borrowed, _borrowed, popularity, Environment.TickCount64))
        {
            return false;
        }

        _borrowed = wanted;
        return true;
    }

    /// <summary>Before the followed bytes are streamed at the client's pace, has the store count their body, and lets go of the others.</summary>
    public void PinFollowed()
    {
        IsFollowing = false;
        if (_position == 0)
        {
            _variants = [];
            return;
        }

        Pin(Leader);
        _variants = [Leader];
        _candidates = 1;
    }

    /// <summary>Reports a body that was compressed in one piece, and remembers it if it repeats. Only its compressed bytes stay borrowed.</summary>
    public void OnWhole(ResponsePlan plan, ReadOnlySpan<byte> plain, ReadOnlySpan<byte> compressed, int level, ulong fingerprint)
    {
        var sightings = Sight(fingerprint, plain.Length, isLarge: _borrowed > 0);
        KeepOnly((int)BitOperations.RoundUpToPowerOf2((uint)compressed.Length));
        if (sightings < 2 || compressed.Length >= plain.Length)
        {
            return;
        }

        if (_memory.Store.TryAdd(_key, plain, compressed, level, sightings, Environment.TickCount64))
        {
            _memory.Telemetry.Remembered(plan.Path, _memory.Store.Size);
        }
    }

    /// <summary>Reports a body that was streamed to its end, and so is gone.</summary>
    public void OnStreamed(long length, ulong fingerprint) => Sight(fingerprint, length, isLarge: true);

    /// <summary>Lets go of the remembered bodies, and of all borrowed room beyond <paramref name="borrowed"/> bytes.</summary>
    public void KeepOnly(int borrowed)
    {
        IsFollowing = false;
        _position = 0;
        _variants = [];
        if (_borrowed > borrowed)
        {
            _memory.Store.TakeBack(_borrowed - borrowed);
            _borrowed = borrowed;
        }
    }

    /// <summary>Lets go of all that is held, followed or being sent.</summary>
    public void Release()
    {
        KeepOnly(0);
        if (_pinned is not null)
        {
            _memory.Store.Unpin(_pinned);
            _pinned = null;
        }
    }

    private void Pin(RememberedBody body)
    {
        _memory.Store.Pin(body);
        _pinned = body;
    }

    private RememberedBody? FindEqual()
    {
        for (var i = 0; IsFollowing && i < _variants.Length; i++)
        {
            if ((_candidates & (1 << i)) != 0 && _variants[i].Plain.Length == _position)
            {
                return _variants[i];
            }
        }

        return null;
    }

    private int Sight(ulong fingerprint, long length, bool isLarge)
    {
        if (!MayRemember || length > _memory.MaxBodyLength)
        {
            return 0;
        }

        var count = _memory.Sightings.Add(_key, fingerprint, length);
        if (isLarge)
        {
            _memory.Sightings.AddLarge(_key, count);
        }

        return count;
    }
}
