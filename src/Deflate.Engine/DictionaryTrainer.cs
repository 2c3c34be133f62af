using Deflate.Engine.Training;

namespace Deflate.Engine;

/// <summary>Builds a preset dictionary from samples of the messages that it will compress.</summary>
public static class DictionaryTrainer
{
    /// <summary>Gathers the strings that the samples share. The same samples, in any order, give the same bytes.</summary>
    /// <param name="samples">Whole messages; a few hundred are enough. They must not change during the call.</param>
    /// <param name="options">Null means up to 32 KiB, with no string of 16 bytes that only one sample has.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>The dictionary, which is empty if the samples have nothing in common. Treat it as public.</returns>
    /// <remarks>However large the samples are, it learns from about 3 MiB of them, and needs about 100 MB for that.</remarks>
    public static byte[] Train(
        IReadOnlyList<ReadOnlyMemory<byte>> samples, DictionaryTrainerOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(samples);
        options ??= new DictionaryTrainerOptions();

        var text = TrainingText.From(samples, Math.Max(0, samples.Count - options.HeldBack), options.MinSamples, cancellationToken);
        GramIndex index = new GramCounter(text, options.MinSamples, cancellationToken).Count();
        List<Piece> pieces = new PieceChooser(index, cancellationToken).Choose(options.MaxLength);
        (byte[] dictionary, int[] depths) = Layout.Join(pieces, text.Bytes, options.MaxLength);
        return RareStrings.Remove(dictionary, depths, samples, options.MinSamples, cancellationToken);
    }
}
