namespace Deflate.HttpBenchmark;

internal sealed record Arguments(List<string> Cases)
{
    public const string Usage = """
        run.sh [--against COMMIT] [OPTION ...] [CASE ...]

        Cases; all of them by default, in about 10 minutes:
          unique-web unique-small                   a saturated server that sends those files in turn, never the same twice
          unique-json                               the same for 4 KB of JSON
          repeated-json repeated-120 repeated-400   4 KB of JSON, or 120 or 400 KB of HTML, sent again and again
          tiny image                                pipelined requests for what is never compressed, beside the bare server
          level-3                                   pipelined requests for 4 KB of JSON that never repeats, beside stock gzip
          start                                     start-up time beyond the bare server's
          idle-web                                  bytes of each web file from a server with nothing else to do
          cold                                      time of the first compressed response, a second after the start
          razor blazor                              logged-in pages of the SDK's templates, which the first run generates and builds
          streams                                   resident memory of an idle stream
          stalled stalled-changed                   memory for a reader that stops: of a new body, or a remembered one with a new end
          unflushed                                 memory for 270 MB written to BodyWriter without a flush
          dictionary                                bytes of small messages with a trained dictionary
          writes                                    bytes for a page written in 400 short WriteAsync calls

          --against COMMIT   comes first, and adds that commit's middleware. --baseline FOLDER takes a build of it instead
          --level N          adds Deflate at that fixed level, and the baseline at it too. It may be given several times
          --also-on-11       adds Deflate on .NET 11
          --no-stock         leaves the stock middleware out of the races, for a quicker comparison with a baseline
          --files FOLDER     web files. An HTML body is the start of the smallest page that is long enough
          --small FOLDER     small API responses
          --json FILE        the JSON body, in place of generated order records
          --messages FOLDER  .ndjson files for the dictionary case, each with one kind of message
          --rounds N         rounds of each race; 7 by default
          --quick            3 rounds, and fewer streams and readers
        """;

    public string? Files { get; private init; }

    public string? Small { get; private init; }

    public string? Json { get; private init; }

    public string? Messages { get; private init; }

    /// <summary>A folder with another commit's Deflate.Middleware.dll and what it depends on.</summary>
    public string? Baseline { get; private init; }

    /// <summary>The folder of the .NET 11 runtime, which run.sh gives.</summary>
    public string? Net11 { get; private init; }

    /// <summary>Where the templates are built, which run.sh gives.</summary>
    public string? Artifacts { get; private init; }

    public bool IsQuick { get; private init; }

    public int Rounds { get => field > 0 ? field : IsQuick ? 3 : 7; private init; }

    public string RequiredFiles => Files ?? throw new ArgumentException("This case needs --files FOLDER, with web files such as HTML and JSON.");

    public string RequiredSmall => Small ?? throw new ArgumentException("This case needs --small FOLDER, with small API responses.");

    /// <summary>Deflate, what the options add, and the stock middleware.</summary>
    public Contender[] Contenders
    {
        get
        {
            Contender[] on11 = IsAlsoOn11 ? [Contender.OursOn11] : [];
            Contender[] baselines = Baseline is null ? [] : [Contender.Baseline, .. Levels.Select(Contender.BaselineAtLevel)];
            return [Contender.Ours, .. on11, .. Levels.Select(Contender.AtLevel), .. baselines, .. HasStock ? Contender.Stock : []];
        }
    }

    /// <summary>Deflate, and the baseline if there is one.</summary>
    public Contender[] Builds => Baseline is null ? [Contender.Ours] : [Contender.Ours, Contender.Baseline];

    private int[] Levels { get; init; } = [];

    private bool IsAlsoOn11 { get; init; }

    private bool HasStock { get; init; } = true;

    public static Arguments Parse(string[] args, ICollection<string> knownCases)
    {
        var result = new Arguments([]);
        for (var i = 0; i < args.Length; i++)
        {
            result = args[i] switch
            {
                "--quick" => result with { IsQuick = true },
                "--also-on-11" => result with { IsAlsoOn11 = true },
                "--no-stock" => result with { HasStock = false },
                "--rounds" => result with { Rounds = Number(args.ElementAtOrDefault(++i), 1, 60) },
                "--level" => result with { Levels = [.. result.Levels.Union([Number(args.ElementAtOrDefault(++i), 1, 12)])] },
                "--files" => result with { Files = Existing(args.ElementAtOrDefault(++i)) },
                "--small" => result with { Small = Existing(args.ElementAtOrDefault(++i)) },
                "--json" => result with { Json = Existing(args.ElementAtOrDefault(++i)) },
                "--messages" => result with { Messages = Existing(args.ElementAtOrDefault(++i)) },
                "--baseline" => result with { Baseline = Existing(args.ElementAtOrDefault(++i)) },
                "--net11" => result with { Net11 = Existing(args.ElementAtOrDefault(++i)) },
                "--artifacts" => result with { Artifacts = Existing(args.ElementAtOrDefault(++i)) },
                var name when knownCases.Contains(name) => result with { Cases = [.. result.Cases, name] },
                var other => throw new ArgumentException($"{other} is no option or case.\n{Usage}"),
            };
        }

        return result.Cases.Count > 0 ? result : result with { Cases = [.. knownCases] };
    }

    private static string Existing(string? path) => Path.Exists(path) ? Path.GetFullPath(path) : throw new ArgumentException($"'{path}' does not exist.");

    private static int Number(string? text, int min, int max) =>
        int.TryParse(text, out var number) && number >= min && number <= max ? number : throw new ArgumentException($"'{text}' is not a number from {min} to {max}.");
}
