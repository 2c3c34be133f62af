namespace Deflate.Engine.Tests.Generation;

/// <summary>Makes lists of code lengths that pay no heed to how often a symbol occurs.</summary>
internal static class CodeShapes
{
    /// <summary>The given lengths, and zero for every other symbol.</summary>
    public static int[] Of(int alphabetSize, params (int Symbol, int Length)[] codewords)
    {
        var lengths = new int[alphabetSize];
        foreach (var (symbol, length) in codewords)
        {
            lengths[symbol] = length;
        }

        return lengths;
    }

    /// <summary>
    /// A complete code for the used symbols and some others, anywhere from flat to as lopsided as the limit allows.
    /// A lone symbol gets the single codeword of one bit.
    /// </summary>
    public static int[] Complete(Random random, IEnumerable<int> used, int alphabetSize, int maxLength)
    {
        var spare = random.Pick(0, 0, 3, 16, alphabetSize * 4);
        int[] symbols = [.. used.Concat(Enumerable.Range(0, spare).Select(_ => random.Next(alphabetSize))).Distinct()];
        random.Shuffle(symbols);

        // Splitting a leaf in two keeps the tree complete. The deepest makes it lopsided, the shallowest flat.
        var leavesAtDepth = new int[maxLength + 1];
        leavesAtDepth[1] = 2;
        var deepShare = random.Pick(0, 0.1, 0.5, 1, 1);
        for (var leaves = 2; leaves < symbols.Length; leaves++)
        {
            var splittable = leavesAtDepth.AsSpan(..maxLength);
            var depth = random.NextDouble() < deepShare ? splittable.LastIndexOfAnyExcept(0) : splittable.IndexOfAnyExcept(0);
            leavesAtDepth[depth]--;
            leavesAtDepth[depth + 1] += 2;
        }

        return Of(alphabetSize, [.. symbols.Zip(leavesAtDepth.SelectMany((count, depth) => Enumerable.Repeat(depth, count)))]);
    }
}
