namespace Deflate.HttpBenchmark;

internal sealed record Arguments(int Rounds, int Seconds, List<string> Paths)
{
    public const string Usage = """
        run.sh [--rounds 25] [--seconds 1] [FILE.json ... | FOLDER]
            Server CPU and bytes for each response. From a folder, takes the JSON files nearest to 4 KB and 100 KB.
            With neither, generates order records of those sizes.
        run.sh --writes
            Bytes sent for a page written in 400 short WriteAsync calls.
        """;

    public static Arguments Parse(string[] args)
    {
        var result = new Arguments(Rounds: 25, Seconds: 1, []);
        for (var i = 0; i < args.Length; i++)
        {
            result = args[i] switch
            {
                "--rounds" => result with { Rounds = Count(args.ElementAtOrDefault(++i)) },
                "--seconds" => result with { Seconds = Count(args.ElementAtOrDefault(++i)) },
                var path when Path.Exists(path) => result with { Paths = [.. result.Paths, path] },
                var other => throw new ArgumentException($"{other} is no option, file or folder.\n{Usage}"),
            };
        }

        return result;
    }

    private static int Count(string? text) =>
        int.TryParse(text, out var count) && count is >= 1 and <= 60 ? count : throw new ArgumentException($"'{text}' is not a number from 1 to 60.");
}
