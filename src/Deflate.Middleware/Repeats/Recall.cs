using System.Numerics;
using Deflate.Middleware.Diagnostics;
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
    private readonly ResponsePlan _plan;
    private readonly ulong _place;
    private readonly Validators _validators;
    private RememberedBody[] _variants;

    // A bit for each variant that starts with the first _position bytes of the response.
    private byte _candidates;
    private int _position;

    // What the store counts on this response's behalf.
    private int _borrowed;
    private RememberedBody? _pinned;

    private bool _wasRefusedRoom;
    private bool _hasReportedMiss;

    public Recall(RepeatMemory memory, ResponsePlan plan, BodyKey key, Validators validators)
    {
        (_memory, _plan, _place, _validators) = (memory, plan, key.Place, validators);
        _variants = memory.Store.Find(key);
        _candidates = (byte)((1 << _variants.Length) - 1);
        IsFollowing = _candidates != 0;
        MayRemember = !plan.IsHead;
    }

    /// <summary>Whether all that the app has written is the start of a remembered body.</summary>
    public bool IsFollowing { get; private set; }

    /// <summary>False for a response that may be answered from the memory, but must not add to it.</summary>
    public bool MayRemember { get; set; }

    /// <summary>Whether this response may be sent as a Brotli copy.</summary>
    public bool TakesBrotli { get; init; }

    /// <summary>The start of the response, as far as it was followed.</summary>
    public ReadOnlyMemory<byte> Followed => _position == 0 ? default : Leader.Plain.AsMemory(0, _position);

    /// <summary>How a GET would be sent from memory, for a HEAD or a 304 that shows no body.</summary>
    public CodingLevel? Likely => Array.Find(_variants, IsDescribed)?.SmallestFor(TakesBrotli).Coding;

    private BodyKey Key => new(_place, _plan.Coding!);

    private RememberedBody Leader => _variants[BitOperations.TrailingZeroCount(_candidates)];

    private Reach Reach
    {
        get
        {
            if (_plan.Audience != Audience.Everyone)
            {
                return Reach.OneUser;
            }

            return _plan.IsStaticFile ? Reach.StaticFile : Reach.Everyone;
        }
    }

    /// <summary>Moves past <paramref name="data"/> if a remembered body goes on with it. After the first false, always false.</summary>
    public bool TryFollow(ReadOnlySpan<byte> data)
    {
        var matching = 0;
        for (var i = 0; IsFollowing && i < _variants.Length; i++)
        {
            if (IsCandidate(i) && _variants[i].Plain.AsSpan(_position).StartsWith(data))
            {
                matching |= 1 << i;
            }
        }

        IsFollowing = matching != 0;
        if (IsFollowing)
        {
            _candidates = (byte)matching;
            _position += data.Length;
        }

        return IsFollowing;
    }

    /// <summary>At the response's end, if it equals a remembered body, settles the plan and returns the bytes to send.</summary>
    public byte[]? Answer()
    {
        if (FindEqual() is not { } body)
        {
            return null;
        }

        Release();
        if (body.SmallestFor(TakesBrotli).Bytes.Length > MaxUnpinned)
        {
            Pin(body);
        }

        var hit = body.SmallestFor(TakesBrotli);
        _plan.SendRemembered(hit.Coding, body.Plain.Length, hit.Bytes.Length);
        body.Hit(Environment.TickCount64);
        OnSent(body);
        return hit.Bytes;
    }

    /// <summary>Borrows room for a body that has outgrown the buffer, if it is likely to be worth remembering.</summary>
    public bool TryHoldLarge(long length)
    {
        if (length <= _borrowed)
        {
            return true;
        }

        var popularity = MayRemember && length <= _memory.MaxBodyLength ? _memory.Sightings.ExpectLarge(Key) : 0;
        if (popularity == 0)
        {
            return false;
        }

        // The buffer's array is a power of two.
        var wanted = (int)Math.Min(BitOperations.RoundUpToPowerOf2((ulong)length), (ulong)_memory.MaxBodyLength);
        if (!_memory.Store.TryLend(wanted - _borrowed, _borrowed, popularity, Environment.TickCount64))
        {
            _wasRefusedRoom = true;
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

    /// <summary>Reports a body that was compressed in one piece, and remembers it if it repeats.</summary>
    public void OnWhole(ReadOnlySpan<byte> plain, ReadOnlySpan<byte> compressed, int level, ulong fingerprint)
    {
        var sightings = Sight(fingerprint, plain.Length, isLarge: _borrowed > 0);
        KeepOnly((int)BitOperations.RoundUpToPowerOf2((uint)compressed.Length));
        if (sightings < 2)
        {
            return;
        }

        var newcomer = new Newcomer(Key, Reach, level, sightings);
        if (_memory.Store.Add(newcomer, plain, compressed, Environment.TickCount64) is not { } body)
        {
            ReportMiss(MissReason.MemoryFull);
            return;
        }

        ReportMiss(MissReason.Learning);
        _memory.Telemetry.Remembered(_plan.Path, _memory.Store.Size);
        OnSent(body);
    }

    /// <summary>Reports a body that was streamed to its end, and so is gone.</summary>
    public void OnStreamed(long length, ulong fingerprint)
    {
        if (Sight(fingerprint, length, isLarge: true) > 1)
        {
            ReportMiss(_wasRefusedRoom ? MissReason.MemoryFull : MissReason.Learning);
        }
    }

    /// <summary>Gives the reason why the response does not come from memory. The first that is given counts.</summary>
    public void ReportMiss(MissReason reason)
    {
        if (!_hasReportedMiss)
        {
            _hasReportedMiss = true;
            _memory.Telemetry.Missed(reason, _plan.Path);
        }
    }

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

    private bool IsCandidate(int variant) => (_candidates & (1 << variant)) != 0;

    /// <summary>Without validators, the best guess is the body that the URL sent last.</summary>
    private bool IsDescribed(RememberedBody body)
    {
        var hasItsLength = _plan.DeclaredLength is null || _plan.DeclaredLength == body.Plain.Length;
        return hasItsLength && body.Validators == _validators && (_validators != default || body.IsLatest);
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
            if (IsCandidate(i) && _variants[i].Plain.Length == _position)
            {
                return _variants[i];
            }
        }

        return null;
    }

    private void OnSent(RememberedBody body)
    {
        // A hot body is not written to, so that processors do not fight over it.
        if (!body.IsLatest || body.Validators != _validators)
        {
            body.Validators = _validators;
            MarkLatest(body);
        }

        if (_plan.FixedLevel is null)
        {
            _memory.Improver.OnAsked(body, TakesBrotli);
        }
    }

    private void MarkLatest(RememberedBody? latest)
    {
        foreach (var variant in _memory.Store.Find(Key))
        {
            variant.IsLatest = variant == latest;
        }
    }

    /// <summary>Counts a body that was not in the memory, and returns how often it has been seen. A new one is reported as a miss.</summary>
    private int Sight(ulong fingerprint, long length, bool isLarge)
    {
        MarkLatest(null);
        if (length > _memory.MaxBodyLength)
        {
            ReportMiss(MissReason.TooLarge);
            return 0;
        }

        if (!MayRemember)
        {
            return 0;
        }

        var count = _memory.Sightings.Add(Key, fingerprint, length, out var knowsUrl);
        if (isLarge)
        {
            _memory.Sightings.AddLarge(Key, count);
        }

        if (count == 1)
        {
            var ofNewUrl = Reach == Reach.OneUser ? MissReason.Credentials : MissReason.FirstTime;
            ReportMiss(knowsUrl ? MissReason.Changed : ofNewUrl);
        }

        return count;
    }
}
