using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>What levels 4 to 9 share: a hash chain to search, and prices that follow the data.</summary>
/// <remarks>
/// Prices confirm themselves: whatever is chosen often becomes cheap. So where a quite different parse could be
/// better, this tries it on the same input.
/// </remarks>
internal abstract unsafe class ChainParser(int shortGramBits) : Parser
{
    /// <summary>The most input for one <see cref="Step"/>. Its links are then still in the cache when they are read.</summary>
    protected const int StepBytes = 4096;

    // Shorter chunks place block boundaries more exactly, but their counts are too noisy to show a change.
    private const int ChunkTokens = 1024;

    // Steps are short until there are prices to go by, so that the first chunk ends soon, and after a run, which may go on.
    private const int FirstStepBytes = 1024;

    // Fewer tokens say too little about prices. Fewer still mostly go out in the fixed code.
    private const int MinLessonTokens = 256;
    private const int MaxFixedCodeTokens = 150;

    // The chunks between two trials of other ways to parse, each of which parses a chunk once or twice more.
    private const int TrialInterval = 16;

    private const int LinkAhead = Alphabet.MaxMatch + 16;
    private const int TokenRoom = ChunkTokens + StepBytes + LinkAhead;

    // A repeat of a period up to this is not linked: its last period holds every gram that the rest does.
    private const int MaxRunPeriod = 512;

    // The most input that is parsed again. The ring of links must still hold a whole window before it.
    private const int MaxRetryBytes = 24 * 1024;

    private readonly HashChain _chain = new();
    private readonly Prices _learned = new();
    private readonly Histogram _other = new();
    private readonly uint[] _otherTokens = GC.AllocateUninitializedArray<uint>(TokenRoom);
    private Prices _prices = Prices.Typical;
    private int _chunksToTrial;
    private bool _hasSkipped;
    private bool _wasRun;

    // Whether the input holds all of the stream, so that nothing is learned from its last chunk.
    private bool _isWhole;

    public override int MaxChunkTokens => TokenRoom;

    protected ChainEffort Effort { get; private set; }

    /// <summary>The links to follow for each match. Other scripts and binary data have longer chains.</summary>
    protected int Depth => IsAscii ? Effort.Depth : 2 * Effort.Depth;

    /// <summary>Whether the level's slower method, if it has one, won the last trial.</summary>
    protected bool IsThorough { get; private set; }

    protected nint MaxDistance { get; private set; }

    protected RecentGrams ShortGrams { get; } = new(shortGramBits);

    /// <summary>Whether the input of the present <see cref="Step"/> is mostly ASCII text.</summary>
    protected bool IsAscii { get; private set; }

    /// <summary>Whether the last chunk looked like an array of numbers or records.</summary>
    protected bool IsRegular { get; private set; }

    public override void Reset(DeflaterOptions options, PaddedInput input, int position, int streamEnd)
    {
        _isWhole = streamEnd == input.End;
        streamEnd = position < MinIndexedLength ? streamEnd : int.MaxValue;
        Begin(options, input, streamEnd);
        _chain.Reset(Effort.Gram, streamEnd);
    }

    public override ushort[] Index(DeflaterOptions options, PaddedInput dictionary)
    {
        Reset(options, dictionary, dictionary.End, int.MaxValue);
        _chain.LinkTo(dictionary, dictionary.End - IndexMargin);
        return _chain.Save();
    }

    public override void Restore(DeflaterOptions options, PaddedInput input, int position, int streamEnd, ushort[] tables, bool isRepeat)
    {
        _isWhole = streamEnd == input.End;
        Begin(options, input, int.MaxValue);
        _chain.Restore(Effort.Gram, tables, hasLinks: isRepeat);
    }

    public override void Slide(int length) => _chain.Slide(length);

    public override int Parse(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        _hasSkipped = false;

        // The lazy parse goes on only while it can be challenged.
        bool isOnTrial = Effort.HasThoroughMethod && !IsThorough;
        int end = Fill(input, position, isOnTrial ? Math.Min(limit, position + (MaxRetryBytes / 2)) : limit, ChunkTokens, ref chunk);
        bool isLast = _isWhole && end == input.End;
        if (chunk.Count < MinLessonTokens && end == input.End && !(isLast && Effort.HasThoroughMethod))
        {
            // A short piece before a flush foretells more of them.
            _prices = chunk.Count < MaxFixedCodeTokens ? Prices.FixedCode : Prices.Typical;
            IsThorough = Effort.HasThoroughMethod;
            return end;
        }

        IsRegular = !IsAscii && ChunkReview.HasUsualDistance(chunk.Histogram);
        if (CanRetry(position, end) && ChunkReview.LiteralsAreCheaper(input.Bytes[position..end], chunk.Histogram, _other))
        {
            _prices = Prices.Typical;
            Learn(_other, end - position);
            end = Refill(input, position, end, ref chunk);
        }

        if (!CanRetry(position, end))
        {
            IsThorough = Effort.HasThoroughMethod;
        }
        else if (chunk.Count > end - position - ((end - position) / 256))
        {
            // With hardly a match there is no path to choose.
            IsThorough = false;
        }
        else if ((--_chunksToTrial < 0 && (IsRegular || IsThorough)) || (isOnTrial && _prices != Prices.Flat))
        {
            end = TryRivals(input, position, end, ref chunk);
        }

        if (IsRegular)
        {
            ChunkReview.SpellOutStrays(input.Bytes[position..end], ref chunk);
        }

        if (!isLast && !(IsRegular && _prices == Prices.Flat))
        {
            Learn(chunk.Histogram, end - position);
        }

        return end;
    }

    /// <summary>Adds tokens up to <paramref name="stop"/> or a little beyond, and returns where they end.</summary>
    /// <remarks>The caller has linked a whole match past that place, and has room for a token for each byte.</remarks>
    protected abstract int Step(byte* data, int position, int stop, int inputEnd, ushort* links, int* prices, ref Chunk chunk);

    /// <summary>Forgets the short grams from a position on, before parsing from there again.</summary>
    protected virtual void Rewind(PaddedInput input, int position) => ShortGrams.Clear();

    protected virtual void Begin(DeflaterOptions options, PaddedInput input, int streamEnd)
    {
        fixed (byte* data = input.Bytes)
        {
            Effort = ChainEffort.For(options.Level, streamEnd, isText: streamEnd <= input.End && ChunkReview.IsMostlyAscii(data, streamEnd));
        }

        MaxDistance = options.MaxDistance;
        ShortGrams.Reset(streamEnd);
        _prices = Prices.Typical;
        _chunksToTrial = 0;
        IsThorough = IsRegular = _wasRun = false;
    }

    private int Fill(PaddedInput input, int start, int limit, int enoughTokens, ref Chunk chunk)
    {
        int position = start;
        fixed (byte* data = input.Bytes)
        fixed (ushort* links = _chain.Links)
        {
            while (position < limit && chunk.Count < enoughTokens)
            {
                int room = TokenRoom - LinkAhead - chunk.Count;
                int stop = Math.Min(limit, position + Math.Min(room, _prices == Prices.Typical || _wasRun ? FirstStepBytes : StepBytes));
                _chain.LinkTo(input, stop + LinkAhead);
                IsAscii = ChunkReview.IsMostlyAscii(data + position, stop - position);
                fixed (int* prices = _prices.Table)
                {
                    position = Step(data, position, stop, input.End, links, prices, ref chunk);
                }

                position = FollowRun(data, position, limit, ref chunk);
            }
        }

        return chunk.TrimTo(input, position);
    }

    /// <summary>Parses the same input again, or as much of it as there is room for.</summary>
    private int Refill(PaddedInput input, int start, int limit, ref Chunk chunk)
    {
        chunk.Count = 0;
        chunk.Histogram.Clear();
        Rewind(input, start);
        return Fill(input, start, limit, StepBytes, ref chunk);
    }

    private void Learn(Histogram symbols, int length)
    {
        if (_prices != _learned)
        {
            _learned.Forget();
            _prices = _learned;
        }

        _learned.Learn(symbols, length);
    }

    private bool CanRetry(int start, int end) => !_hasSkipped && end - start <= MaxRetryBytes;

    /// <summary>Parses the chunk in the other ways that may suit it. The cheapest is kept, and goes on.</summary>
    private int TryRivals(PaddedInput input, int start, int end, ref Chunk chunk)
    {
        _chunksToTrial = TrialInterval;
        if (IsRegular)
        {
            // In regular data a far match is cheap if it is taken every time, which no single choice can show.
            end = TryRival(input, start, end, _prices == Prices.Flat ? null : Prices.Flat, isThorough: false, ref chunk);
        }

        Prices? prices = chunk.Count < MinLessonTokens && _isWhole ? Prices.Typical : null;
        return Effort.HasThoroughMethod && CanRetry(start, end) ? TryRival(input, start, end, prices, !IsThorough, ref chunk) : end;
    }

    /// <summary>With no prices given, the rival uses those that the chunk teaches.</summary>
    private int TryRival(PaddedInput input, int start, int end, Prices? prices, bool isThorough, ref Chunk chunk)
    {
        (Prices, bool, int) before = (_prices, IsThorough, chunk.Count);
        chunk.Tokens[..chunk.Count].CopyTo(_otherTokens);
        _other.CopyFrom(chunk.Histogram);
        if (prices is null)
        {
            Learn(_other, end - start);
        }

        (_prices, IsThorough) = (prices ?? _learned, isThorough);
        int rivalEnd = Refill(input, start, end, ref chunk);
        if (_hasSkipped || ChunkReview.CodedBits(chunk.Histogram) * (long)(end - start) < ChunkReview.CodedBits(_other) * (long)(rivalEnd - start))
        {
            return rivalEnd;
        }

        (_prices, IsThorough, chunk.Count) = before;
        _otherTokens.AsSpan(0, chunk.Count).CopyTo(chunk.Tokens);
        chunk.Histogram.CopyFrom(_other);
        return end;
    }

    private int FollowRun(byte* data, int position, int limit, ref Chunk chunk)
    {
        uint last = chunk.Tokens[chunk.Count - 1];
        int period = Token.Distance(last);
        _wasRun = false;
        if (Token.ByteLength(last) == Alphabet.MaxMatch && period <= MaxRunPeriod)
        {
            while (position < limit && chunk.Count < ChunkTokens && MatchLength.Measure(data + position, data + position - period, 0) == Alphabet.MaxMatch)
            {
                chunk.Add(last);
                position += Alphabet.MaxMatch;
            }

            _wasRun = _chain.SkipTo(position - period - Alphabet.MaxMatch);
            _hasSkipped |= _wasRun;
        }

        return position;
    }
}
