using System.Text.Json;

namespace Deflate.Client.Tests.Differential;

internal enum Kind { Bytes, Memory, Text, Json, JsonSequence, Seekable, Forward, ForwardWithLength, Custom, CustomWithLength, CustomThatDisposes, CustomThatBlocks }

/// <summary>What happens before the server takes the body.</summary>
internal enum Obstacle { None, Redirect, RedirectElsewhere, RedirectToGet, Challenge, Busy, NoConnection }

/// <summary>What the server has against a compressed body.</summary>
internal enum Refusal { None, AnyCoding, AllButDeflate, NoLength }

internal enum Mishap { None, SourceFails, SourceMisbehaves, LengthIsWrong, CanceledBefore, CanceledOnArrival, Reset }

internal enum Neighbour { Retry, Hedging, Bearer, Signer, Peek, Stamp }

/// <summary>One generated call: the caller, the handlers and the server.</summary>
internal sealed record Scenario
{
    public Scenario(int seed)
    {
        var random = new Random(seed);
        T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
        T Sometimes<T>(int oneIn) where T : struct, Enum => random.Next(oneIn) == 0 ? Pick(Enum.GetValues<T>()) : default;
        bool OneIn(int count) => random.Next(count) == 0;

        (Seed, Mode, Kind) = (seed, Pick(Mode.Http1, Mode.Http1, Mode.Http2, Mode.Http2, Mode.Blocking), Pick(Enum.GetValues<Kind>()));
        Size = OneIn(120) ? Bodies.BeyondCapacity : random.Next(Pick(20, 1100, 3000, 3000, 20_000, 20_000, 200_000, OneIn(4) ? 1 << 20 : 5000));
        (IsNoise, IsSlow) = (Size == Bodies.BeyondCapacity || OneIn(4), Size < 200_000 && OneIn(6));
        (Obstacle, Refusal, Mishap) = (OneIn(3) ? default : Pick(Enum.GetValues<Obstacle>()), Sometimes<Refusal>(2), Sometimes<Mishap>(6));
        (AnswersEarly, AcceptsEarly, ExpectsContinue) = (OneIn(2), OneIn(4), OneIn(6));
        (UsesFactory, UsesDictionary, UsesBrotli, ReadsHeadersFirst) = (OneIn(2), OneIn(5), OneIn(3), OneIn(3));
        (Level, AnswerCoding, HedgesAtOnce) = (Pick(1, 1, 6, 6, 0), Pick("", "gzip", "gzip", "deflate", "br"), OneIn(2));

        List<Neighbour> neighbours = [.. Enum.GetValues<Neighbour>().Where(neighbour => neighbour != Neighbour.Retry && OneIn(5))];
        if (Obstacle is Obstacle.Busy or Obstacle.NoConnection && !neighbours.Contains(Neighbour.Hedging) && !OneIn(5))
        {
            neighbours.Add(Neighbour.Retry);
        }

        // Hedging needs the factory, and has no blocking form.
        neighbours.RemoveAll(neighbour => neighbour == Neighbour.Hedging && (!UsesFactory || Mode == Mode.Blocking));
        Outer = [.. neighbours.Where(neighbour => neighbour != Neighbour.Signer && OneIn(2))];
        Inner = [.. neighbours.Except(Outer)];

        (AnswerLabel, ResetsAfter) = (Pick("{0}", "{0}", "{0}", "aws-chunked,{0}", "UTF-8, {0}", "none, {0}", "{0}, {0}", "x, {0}, {0}"), random.Next(Size));
        Mishap = Mishap == Mishap.None && OneIn(12) ? Mishap.Reset : Mishap;

        // What follows rules out calls in which the stock handler's own result is a race.
        var isHedged = neighbours.Contains(Neighbour.Hedging);
        Mishap = Mishap switch
        {
            Mishap.SourceFails or Mishap.SourceMisbehaves when Kind is < Kind.Seekable or Kind.CustomThatBlocks => Mishap.None,
            Mishap.LengthIsWrong when !HasLength => Mishap.None,

            // .NET can take a reset for a cancellation while it awaits 100 Continue, or sends short content that we leave alone.
            Mishap.Reset when ExpectsContinue || (HasLength && Size < 1024) => Mishap.None,
            _ => isHedged ? Mishap.None : Mishap,
        };
        (Obstacle, Refusal) = Mishap == Mishap.None ? (Obstacle, Refusal) : default;
        AcceptsEarly &= !isHedged && !ExpectsContinue && (Mishap == Mishap.None || !MayRunOn);
        AnswerLabel = AnswerCoding == "br" ? "{0}" : AnswerLabel;
        HedgesAtOnce &= Obstacle is Obstacle.None && Kind < Kind.JsonSequence && !neighbours.Contains(Neighbour.Signer);
        Refusal = Refusal == Refusal.NoLength && !HasLength ? Refusal.None : Refusal;

        // .NET itself fails on these.
        Kind = Kind switch
        {
            Kind.JsonSequence when Mode == Mode.Blocking => Kind.Json,
            Kind.CustomThatDisposes when Mode != Mode.Http2 || neighbours.Contains(Neighbour.Signer) => Kind.Custom,
            _ => Kind,
        };
    }

    public int Seed { get; }

    public Mode Mode { get; }

    public Kind Kind { get; init; }

    public int Size { get; }

    public bool IsNoise { get; }

    public bool IsSlow { get; }

    public Obstacle Obstacle { get; }

    public Refusal Refusal { get; }

    public Mishap Mishap { get; }

    /// <summary>Whether obstacles and refusals come without reading the body.</summary>
    public bool AnswersEarly { get; }

    /// <summary>Whether the server answers 202 and then reads.</summary>
    public bool AcceptsEarly { get; }

    public bool ExpectsContinue { get; }

    public bool UsesFactory { get; }

    public bool UsesDictionary { get; }

    public bool UsesBrotli { get; }

    public bool ReadsHeadersFirst { get; }

    public bool HedgesAtOnce { get; }

    public int Level { get; }

    public string AnswerCoding { get; }

    /// <summary>The answer's Content-Encoding, with {0} for its one coding.</summary>
    public string AnswerLabel { get; }

    /// <summary>With <see cref="Mishap.Reset"/>, the most bytes that the server reads first.</summary>
    public int ResetsAfter { get; }

    internal Neighbour[] Outer { get; }

    internal Neighbour[] Inner { get; }

    public bool HasLength => Kind is Kind.Bytes or Kind.Memory or Kind.Text or Kind.Seekable or Kind.ForwardWithLength or Kind.CustomWithLength;

    public bool IsForwardOnly => Kind is Kind.Forward or Kind.ForwardWithLength;

    /// <summary>Whether .NET lets the content write on after the response.</summary>
    public bool MayRunOn => Mode == Mode.Http2 && Kind is Kind.Json or Kind.JsonSequence or >= Kind.Custom;

    public string Handlers => string.Join(" > ", [.. Outer.Select(outer => $"{outer}"), "Deflate", .. Inner.Select(inner => $"{inner}")]);

    /// <summary>The body, as the items of a JSON array.</summary>
    public string[] Items() => [.. (IsNoise ? Bodies.Noise : Bodies.Prose).Substring(Seed % 1000, Size).Chunk(900).Select(item => new string(item))];

    public byte[] Bytes() => JsonSerializer.SerializeToUtf8Bytes(Items());
}
