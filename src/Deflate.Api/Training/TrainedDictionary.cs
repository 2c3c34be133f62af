using Deflate.Api.Problems;
using Deflate.Engine;

namespace Deflate.Api.Training;

/// <summary>A dictionary, and what it does for samples that it has not learnt from. The sizes are totals, in bytes.</summary>
internal sealed record TrainedDictionary(byte[] Bytes, int HeldBack, long Uncompressed, long Without, long With)
{
    // Two to hold back, and enough besides for "in common" to mean something.
    public const int MinSamples = 8;

    // More would not change the measured gain.
    private const int MaxHeldBack = 1000;

    /// <summary>Holds back a tenth of the samples, whose list it reorders.</summary>
    public static TrainedDictionary From(List<ReadOnlyMemory<byte>> samples, int minSamples, CancellationToken cancellationToken)
    {
        var heldBack = Math.Clamp(samples.Count / 10, 2, MaxHeldBack);
        if (samples.Count < MinSamples || samples.Count - heldBack < minSamples)
        {
            throw ProblemException.Untrainable("too_few_samples", samples.Count < MinSamples
                ? $"Training takes at least {MinSamples} samples, and a few hundred work best; the upload has {samples.Count}. Send one a line, or a file for each."
                : $"minSamples is {minSamples:N0}, but only {samples.Count - heldBack:N0} samples are left once {heldBack:N0} are held back. Send more, or lower it.");
        }

        // Evenly spaced in sorted order, those held back are of every sort, and the same however the upload was ordered.
        samples.Sort((left, right) => left.Span.SequenceCompareTo(right.Span));
        for (var i = 1; i <= heldBack; i++)
        {
            var chosen = samples.Count - 1 - (int)(((2L * i) - 1) * samples.Count / (2 * heldBack));
            (samples[chosen], samples[^i]) = (samples[^i], samples[chosen]);
        }

        var bytes = DictionaryTrainer.Train(samples, new() { MinSamples = minSamples, HeldBack = heldBack }, cancellationToken);
        var unseen = samples[^heldBack..];
        var result = new TrainedDictionary(bytes, heldBack, unseen.Sum(sample => (long)sample.Length), Measure([]), Measure(bytes));
        return result.With <= result.Without * 0.99
            ? result
            : throw ProblemException.Untrainable(
                "nothing_in_common",
                "The samples have too little in common: a dictionary would save under 1%. Send short messages of one kind, not yet compressed or encrypted.");

        long Measure(byte[] dictionary)
        {
            var options = new DeflaterOptions { Dictionary = dictionary };
            return unseen.Sum(sample =>
            {
                cancellationToken.ThrowIfCancellationRequested();
                return (long)DeflateCodec.Compress(sample.Span, options).Length;
            });
        }
    }
}
