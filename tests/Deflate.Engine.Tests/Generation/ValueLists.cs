using System.Text;

namespace Deflate.Engine.Tests.Generation;

/// <summary>Seeded text of few distinct values, in which every short string has been seen before.</summary>
/// <remarks>The benchmarks share this file, so it makes no use of xunit.</remarks>
internal static class ValueLists
{
    private const int Length = 200_000;

    private static readonly string[][] Alphabets =
    [
        ["0", "1"],
        ["0", "1", "2"],
        ["1", "2", "3", "4", "5"],
        ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"],
        ["true", "false"],
        ["true", "false", "null"],
        ["Y", "N"],
        ["0.0", "1.0"],
        ["-1", "0", "1"],
        ["A", "C", "G", "T"],
        ["\"low\"", "\"medium\"", "\"high\""],
    ];

    private static readonly string[] Separators = [",", ",", ", ", " ", "\t", ";", ""];

    private static readonly (string Open, string Close)[] Frames = [("", "\n"), ("", "\r\n"), ("[", "],"), ("{\"values\":[", "]}\n")];

    public static byte[] Bits(Random random) => Rows(Length, ("", "\n"), ",", () => random.GetItems(Alphabets[0], 40));

    public static byte[] OneHot(Random random) => Rows(Length, ("", "\n"), ",", () => OneHotRow(random, Alphabets[0], 20));

    public static byte[] Ratings(Random random) => Rows(Length, ("[", "],"), ",", () => random.GetItems(Alphabets[2], 100));

    public static byte[] Flags(Random random) => Rows(Length, ("[", "],"), ",", () => random.GetItems(Alphabets[4], 100));

    /// <summary>Rows of any alphabet, width and punctuation. The values are equally likely, or one is usual, or each row has one that differs.</summary>
    public static byte[] Any(Random random)
    {
        var values = Alphabets[random.Next(Alphabets.Length)];
        var width = 4 << random.Next(6);
        width += random.Next(width);
        string[] skewed = [.. values, .. Enumerable.Repeat(values[0], values.Length * random.Next(1, 10))];
        Func<string[]> row = random.Next(3) switch
        {
            0 => () => random.GetItems(values, width),
            1 => () => random.GetItems(skewed, width),
            _ => () => OneHotRow(random, values, width),
        };
        return Rows(random.Next(2000, Length >> random.Next(5)), Frames[random.Next(Frames.Length)], Separators[random.Next(Separators.Length)], row);
    }

    private static string[] OneHotRow(Random random, string[] values, int width)
    {
        string[] row = [.. Enumerable.Repeat(values[0], width)];
        row[random.Next(width)] = values[random.Next(1, values.Length)];
        return row;
    }

    private static byte[] Rows(int length, (string Open, string Close) frame, string separator, Func<string[]> row)
    {
        var text = new StringBuilder();
        while (text.Length < length)
        {
            text.Append(frame.Open).AppendJoin(separator, row()).Append(frame.Close);
        }

        return Encoding.ASCII.GetBytes(text.ToString());
    }
}
