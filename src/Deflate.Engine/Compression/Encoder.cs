using Deflate.Engine.Checksums;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Parsing;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression;

/// <summary>The one encoder behind every API: input goes to the window, the parser, blocks, and out as bits.</summary>
/// <remarks>It can stop at any byte of output, and does no further work until what it has begun is written.</remarks>
internal sealed class Encoder
{
    private readonly InputWindow _window;
    private readonly Parser _parser;
    private readonly Primer _primer;
    private readonly BlockAssembler _blocks;
    private readonly BlockWriter _writer = new();
    private RunningChecksum _checksum = new();
    private DeflaterOptions _options = DeflaterOptions.Default;
    private int _position;
    private uint? _dictionaryId;
    private bool _hasHeader;
    private bool _hasStarted;
    private bool _hasUnflushedInput;
    private bool _hasFinalBlock;

    public Encoder(Parser parser)
    {
        _parser = parser;
        _window = new InputWindow(parser.WindowUnits);
        _primer = new Primer(_window, parser);
        _blocks = new BlockAssembler(_window, _writer, parser.MaxChunkTokens);
    }

    /// <summary>Whether the stream's end has been decided, so that it takes no more input.</summary>
    public bool IsFinishing { get; private set; }

    public int Level => _options.Level;

    /// <summary>Whether all input so far has been written out, up to a whole byte.</summary>
    public bool CanSuspend => _writer.IsIdle && (IsFinishing ? _writer.IsClosed : !_hasUnflushedInput);

    public void Reset(DeflaterOptions options)
    {
        _dictionaryId = _primer.LoadDictionary(options);
        _checksum.Reset(options.Format);
        Begin(options);
    }

    /// <summary>Starts a raw stream that goes on from other bytes, which are used only this once.</summary>
    public void Reset(DeflaterOptions options, ReadOnlySpan<byte> history)
    {
        _primer.Load(options, history);
        _checksum.Reset(options.Format);
        Begin(options);
    }

    public void Suspend(SuspendedStream stream)
    {
        (stream.Checksum, _checksum) = (_checksum, stream.Checksum);
        (stream.DictionaryId, stream.HasHeader, stream.IsFinished) = (_dictionaryId, _hasHeader, IsFinishing);
        stream.History = IsFinishing ? default : Primer.Reachable(_window.Buffer.AsSpan(0, _window.End), _options);
    }

    public void Resume(DeflaterOptions options, SuspendedStream stream)
    {
        _primer.Load(options, stream.History);
        Begin(options);
        (stream.Checksum, _checksum) = (_checksum, stream.Checksum);
        (_dictionaryId, _hasHeader, IsFinishing) = (stream.DictionaryId, stream.HasHeader, stream.IsFinished);
        if (IsFinishing)
        {
            _writer.Close(default);
        }
    }

    /// <summary>Lets go of the caller's dictionary.</summary>
    public void Forget()
    {
        _options = DeflaterOptions.Default;
        _primer.Forget();
    }

    /// <summary>Takes input and gives output, moving both spans on. False if the destination filled first.</summary>
    public bool Encode(ref ReadOnlySpan<byte> source, ref Span<byte> destination, Boundary boundary)
    {
        while (_writer.Drain(ref destination))
        {
            if (!source.IsEmpty && !_window.IsFull)
            {
                ReadOnlySpan<byte> taken = _window.Append(source);
                _checksum.Append(taken);
                source = source[taken.Length..];
                _hasUnflushedInput = true;
            }

            if (!source.IsEmpty)
            {
                MakeRoom();
            }
            else if (!StepTo(boundary))
            {
                return true;
            }
        }

        return false;
    }

    private void Begin(DeflaterOptions options)
    {
        _options = options;
        _hasHeader = _hasStarted = _hasUnflushedInput = _hasFinalBlock = IsFinishing = false;
        _position = _window.End;
        _blocks.Reset(_position, Levels.Of(options.Level).Blocks);
        _writer.Reset();
    }

    /// <summary>Does the next piece of work that the boundary calls for. False if none is left.</summary>
    private bool StepTo(Boundary boundary) => boundary switch
    {
        Boundary.None => false,
        Boundary.Finish => StepToFinish(),
        _ => StepToFlush(boundary),
    };

    /// <summary>Takes one step towards sliding a full window: a chunk, a block, or the slide itself.</summary>
    private void MakeRoom()
    {
        if (TryParse(_window.ParseLimit) || _blocks.EmitIfStorable(_window.SlideLength))
        {
            return;
        }

        _window.Slide();
        _parser.Slide(_window.SlideLength);
        _blocks.Slide(_window.SlideLength);
        _position -= _window.SlideLength;
    }

    private bool StepToFlush(Boundary boundary)
    {
        if (!_hasUnflushedInput)
        {
            return false;
        }

        if (TryParse(_window.End))
        {
            return true;
        }

        if (_blocks.HasInput)
        {
            _blocks.EmitAll(boundary);
            return true;
        }

        if (boundary == Boundary.Flush || !_writer.IsAligned)
        {
            _writer.BeginStored(default, isFinal: false);
        }

        _hasUnflushedInput = false;
        return true;
    }

    private bool StepToFinish()
    {
        if (_writer.IsClosed)
        {
            return false;
        }

        IsFinishing = true;
        if (_hasFinalBlock)
        {
            Span<byte> trailer = stackalloc byte[Container.MaxTrailerLength];
            _writer.Close(trailer[..Container.WriteTrailer(trailer, _options.Format, _checksum.Value, _checksum.Length)]);
        }
        else if (!TryParse(_window.End))
        {
            _blocks.EmitAll(Boundary.Finish);
            _hasFinalBlock = true;
        }

        return true;
    }

    /// <summary>Parses one chunk, which may end a block. False if there is nothing left before the limit.</summary>
    private bool TryParse(int limit)
    {
        if (!_hasStarted)
        {
            Start();
        }

        if (_position >= limit)
        {
            return false;
        }

        if (_blocks.TryOpenChunk(out Chunk chunk))
        {
            _position = _parser.Parse(_window.Pad(), _position, limit, ref chunk);
            _blocks.CloseChunk(chunk.Count, _position);
        }

        return true;
    }

    private void Start()
    {
        // Starting late tells the parser how short a message is, so that it clears only the tables it needs.
        _hasStarted = true;
        _primer.StartParser(_options, _position, IsFinishing ? _window.End : int.MaxValue);
        if (!_hasHeader)
        {
            _hasHeader = true;
            _writer.Open(_options, _dictionaryId);
        }
    }
}
