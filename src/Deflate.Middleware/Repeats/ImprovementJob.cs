using System.Buffers;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;

namespace Deflate.Middleware.Repeats;

/// <summary>The making of one smaller copy of a body, a slice at a time.</summary>
internal sealed class ImprovementJob(RememberedBody body, Improvement kind) : IDisposable
{
    // Level 12 works on this much at once, for about 40 ms.
    private const int HighestLevelSlice = 256 * 1024;

    private readonly ArrayBufferWriter<byte> _output = new();
    private ICopyEncoder? _encoder;
    private int _position;

    public RememberedBody Body => body;

    public Improvement Kind => kind;

    /// <summary>Whether it is done in one slice.</summary>
    public bool IsShort => body.Plain.Length <= Slice;

    private int Slice => kind switch
    {
        Improvement.HighestLevel => HighestLevelSlice,
        Improvement.BestBrotli => BrotliCopyEncoder.Slice,
        _ => body.Plain.Length,
    };

    private CodingLevel Coding => kind switch
    {
        Improvement.HighestLevel => body.Key.Coding.At(Levels.Max),
        Improvement.BestBrotli => CodingLevel.Brotli(BrotliCopyEncoder.BestQuality),
        _ => CodingLevel.Brotli(BrotliCopyEncoder.QuickQuality),
    };

    /// <summary>Compresses one slice. After the last, returns the copy.</summary>
    public Compressed? Step()
    {
        _encoder ??= CreateEncoder();
        var slice = body.Plain.AsSpan(_position, Math.Min(Slice, body.Plain.Length - _position));
        _position += slice.Length;
        var isLast = _position == body.Plain.Length;
        _encoder.WriteSlice(slice, isLast);
        return isLast ? new(_output.WrittenSpan.ToArray(), Coding) : null;
    }

    public void Dispose() => _encoder?.Dispose();

    private ICopyEncoder CreateEncoder()
    {
        if (kind == Improvement.HighestLevel)
        {
            // An added provider has its own level, so its bodies earn nothing.
            return new EngineEncoder(_output, ((EngineCoding)body.Key.Coding).OptionsFor(Levels.Max));
        }

        return new BrotliCopyEncoder(_output, Coding.Level!.Value, body.Plain.Length);
    }
}
