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
    private readonly RepeatMemory _memory;
    private readonly BodyKey _key;
    private readonly RememberedBody[] _variants;

    // A bit for each variant that starts with the first _position bytes of the response.
    private int _candidates;
    private int _position;
    private bool _holdsLarge;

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
    public ReadOnlyMemory<byte> Followed => _position == 0 ? default : _variants[BitOperations.TrailingZeroCount(_candidates)].Plain.AsMemory(0, _position);

    /// <summary>The improved copies that this response may be sent as, and may earn for its body.</summary>
    public Improvement Allowed { get; init; }

    /// <summary>How a GET would most likely be sent, for a HEAD or a 304 that shows no body.</summary>
    public CodingLevel? Likely => _variants is [.., var newest] ? newest.SmallestFor(Allowed).Coding : null;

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

        var hit = body.SmallestFor(Allowed);
        plan.SendRemembered(hit.Coding, _position, hit.Bytes.Length);
        _memory.Improver.Add(body, body.Hit(Environment.TickCount64, Allowed));
        return hit.Bytes;
    }

    /// <summary>Whether to hold a body that has outgrown the buffer, because it is likely to be worth remembering.</summary>
    public bool TryHoldLarge(long length) => length <= _memory.MaxBodyLength
        && (_holdsLarge = _holdsLarge || (MayRemember && _memory.Sightings.ExpectsLargeRepeat(_key) && _memory.TryBeginLargeHold()));

    /// <summary>Reports a body that was compressed in one piece. Returns true if it is now remembered.</summary>
    public bool OnWhole(ReadOnlySpan<byte> plain, ReadOnlySpan<byte> compressed, int level, ulong fingerprint) =>
        Sight(fingerprint, plain.Length, _holdsLarge) is > 1 and var count
        && compressed.Length < plain.Length
        && _memory.Store.TryAdd(_key, plain, compressed, level, count, Environment.TickCount64);

    /// <summary>Reports a body that was streamed to its end, and so is gone.</summary>
    public void OnStreamed(long length, ulong fingerprint) => Sight(fingerprint, length, isLarge: true);

    /// <summary>Lets go of the bytes held or followed.</summary>
    public void Release()
    {
        (IsFollowing, _position) = (false, 0);
        if (_holdsLarge)
        {
            _holdsLarge = false;
            _memory.EndLargeHold();
        }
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
            _memory.Sightings.AddLarge(_key, repeated: count > 1);
        }

        return count;
    }
}
