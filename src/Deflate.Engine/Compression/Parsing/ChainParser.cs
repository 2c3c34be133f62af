using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>What levels 4 to 9 share: a hash chain to search, and prices that follow the data.</summary>
/// <remarks>
/// Prices confirm themselves: whatever is chosen often becomes cheap. So where the longest matches could be
/// better, this tries them on the same input.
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

    // The chunks between two trials of rival prices, each of which parses a chunk once more.
    private const int TrialInterval = 16;

    private const int LinkAhead = Alphabet.MaxMatch + 16;
    private const int TokenRoom = ChunkTokens + StepBytes + LinkAhead;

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

    /// <summary>Whether the last chunk looked like an array of numbers, records or flags.</summary>
    protected bool IsRegular { get; private set; }

    /// <summary>Whether the last chunk had hardly a match.</summary>
    protected bool IsMostlyLiterals { get; private set; }

    /// <summary>Whether the prices are only typical ones, for want of the stream's own.</summary>
    protected bool IsGuessing => _prices == Prices.Typical;

    /// <summary>Whether the prices only ask for the longest match.</summary>
    protected bool IsFlat => _prices == Prices.Flat;

    protected nint MaxDistance { get; private set; }

    protected RecentGrams ShortGrams { get; } = new(shortGramBits);

    protected LongGrams LongGrams { get; } = new();

    /// <summary>Whether the input of the present <see cref="Step"/> is mostly ASCII text.</summary>
    protected bool IsAscii { get; private set; }

    /// <summary>Whether the present <see cref="Step"/> has a second chain, since the first is crowded.</summary>
    protected bool IsCrowded => LongGrams.IsInUse;

    public override void Reset(DeflaterOptions options, PaddedInput input, int position, int streamEnd)
    {
        _isWhole = streamEnd == input.End;
        bool isAsIfIndexed = position >= MinIndexedLength;
        ShortGrams.Reset(isAsIfIndexed ? streamEnd - position : streamEnd);
        streamEnd = isAsIfIndexed ? int.MaxValue : streamEnd;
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
        ShortGrams.Reset(streamEnd - position);
        Begin(options, input, int.MaxValue);
        _chain.Restore(Effort.Gram, tables, hasLinks: isRepeat);
    }

    public override void Slide(int length)
    {
        _chain.Slide(length);
        LongGrams.Slide(length);
    }

    public override int Parse(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        int end = ParseChunk(input, position, limit, ref chunk);
        if (_isWhole && end == input.End)
        {
            _chain.Rewind(input);
        }

        return end;
    }

    /// <summary>Adds tokens up to <paramref name="stop"/> or a little beyond, and returns where they end.</summary>
    /// <remarks>The caller has linked a whole match past that place, and has room for a token for each byte.</remarks>
    protected abstract int Step(BytePointer data, int position, int stop, int inputEnd, UShortPointer links, IntPointer prices, ref Chunk chunk);

    private int ParseChunk(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        _hasSkipped = false;
        int end = Fill(input, position, limit, ChunkTokens, ref chunk);
        if (chunk.Count < MinLessonTokens && end == input.End)
        {
            // A short piece before a flush foretells more of them.
            _prices = chunk.Count < MaxFixedCodeTokens ? Prices.FixedCode : Prices.Typical;
            return end;
        }

        IsRegular = IsCrowded || (!IsAscii && ChunkReview.HasUsualDistance(chunk.Histogram));
        bool canRetry = !_hasSkipped && end - position <= MaxRetryBytes;
        _chunksToTrial--;
        if (IsRegular && canRetry && _chunksToTrial < 0)
        {
            // Matches in a list get longer for as long as the window fills, so an early verdict does not last.
            _chunksToTrial = IsCrowded && end < Alphabet.MaxDistance ? 0 : TrialInterval;
            end = TryRival(input, position, end, ref chunk);
        }

        IsMostlyLiterals = chunk.Count > end - position - ((end - position) / 256);
        bool isLast = _isWhole && end == input.End;
        bool staysFlat = IsRegular && IsFlat;
        if (!isLast && !staysFlat)
        {
            Learn(chunk.Histogram, end - position);
        }

        return end;
    }

    private void Begin(DeflaterOptions options, PaddedInput input, int streamEnd)
    {
        Effort = Levels.Of(options.Level).ChainFor(input, streamEnd);
        MaxDistance = options.MaxDistance;
        LongGrams.Stop();
        _prices = Prices.Typical;
        _chunksToTrial = 0;
        IsMostlyLiterals = IsRegular = _wasRun = false;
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
                bool isShortStep = _wasRun || (_prices == Prices.Typical && !IsCrowded);
                int stop = Math.Min(limit, position + Math.Min(room, isShortStep ? FirstStepBytes : StepBytes));
                _chain.LinkTo(input, stop + LinkAhead);
                IsAscii = ChunkReview.IsMostlyAscii(input, position, stop);
                LinkLongGrams(input, position, stop);
                fixed (int* prices = _prices.Table)
                {
                    position = Step(Bounds.Of(data, input.Bytes), position, stop, input.End, Bounds.Of(links, _chain.Links), Bounds.Of(prices, _prices.Table), ref chunk);
                }

                int period = Runs.Follow(input, ref position, limit, ChunkTokens, ref chunk);
                _wasRun = false;
                if (period > 0)
                {
                    SkipRun(position - period - Alphabet.MaxMatch);
                }
            }
        }

        return chunk.TrimTo(input, position);
    }

    private void LinkLongGrams(PaddedInput input, int start, int stop)
    {
        // Long runs crowd a chain too, but they need no search.
        bool isAmongRuns = !IsCrowded && (_wasRun || _hasSkipped);
        if (IsAscii && !isAmongRuns)
        {
            LongGrams.Follow(input, _chain, start, stop, stop + LinkAhead);
        }
        else
        {
            LongGrams.Stop();
        }
    }

    /// <summary>Leaves a run out of the chains up to that position. Its last period holds every gram that the rest does.</summary>
    private void SkipRun(int position)
    {
        _wasRun = _chain.SkipTo(position);
        _hasSkipped |= _wasRun;
        LongGrams.SkipTo(position);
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

    /// <summary>Parses the chunk again: at flat prices, or at those that it teaches if it had flat ones. The cheaper parse is kept, and its prices go on.</summary>
    /// <remarks>In arrays and lists a far match is cheap if it is taken every time, which no single choice can show.</remarks>
    private int TryRival(PaddedInput input, int start, int end, ref Chunk chunk)
    {
        Prices pricesBefore = _prices;
        int countBefore = chunk.Count;
        chunk.Tokens[..chunk.Count].CopyTo(_otherTokens);
        _other.CopyFrom(chunk.Histogram);
        if (IsFlat)
        {
            Learn(_other, end - start);
        }
        else
        {
            _prices = Prices.Flat;
        }

        chunk.Count = 0;
        chunk.Histogram.Clear();
        ShortGrams.Clear();
        int rivalEnd = Fill(input, start, end, StepBytes, ref chunk);
        bool isCheaper = ChunkReview.CodedBits(chunk.Histogram) * (long)(end - start) < ChunkReview.CodedBits(_other) * (long)(rivalEnd - start);

        // What a run left out of the chains cannot be linked again, so there is no way back.
        if (isCheaper || _hasSkipped)
        {
            return rivalEnd;
        }

        _prices = pricesBefore;
        chunk.Count = countBefore;
        _otherTokens.AsSpan(0, chunk.Count).CopyTo(chunk.Tokens);
        chunk.Histogram.CopyFrom(_other);
        return end;
    }
}
