using Deflate.Middleware.Negotiation;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Policy;

/// <summary>The resources last found not worth compressing, for a later 304 or HEAD that does not show their type or size.</summary>
internal sealed class SentPlain
{
    // With several places for each note, one user's push out another's only when the table is nearly full.
    private const int BucketSize = 8;
    private const int Buckets = 512;
    private const int Empty = 0;

    // A lost note only costs a wrong guess for a client that sent no tag, so a small table without locks will do.
    private readonly int[] _hashes = new int[Buckets * BucketSize];

    public bool Contains(Resource resource) => BucketOf(resource).Contains(resource.Hash);

    public void Add(Resource resource)
    {
        if (Contains(resource))
        {
            return;
        }

        var bucket = BucketOf(resource);
        var free = bucket.IndexOf(Empty);
        bucket[free >= 0 ? free : Random.Shared.Next(BucketSize)] = resource.Hash;
    }

    public void Remove(Resource resource)
    {
        // Most responses have no note, and then write nothing that other processors would have to fetch.
        if (Contains(resource))
        {
            BucketOf(resource).Replace(resource.Hash, Empty);
        }
    }

    private Span<int> BucketOf(Resource resource) => _hashes.AsSpan((int)((uint)resource.Hash % Buckets) * BucketSize, BucketSize);

    /// <summary>One version of a resource, as one audience sees it. With a dictionary, much shorter bodies are compressed.</summary>
    internal readonly struct Resource(Audience audience, PathString path, string tag, ResponseCoding? coding)
    {
        public int Hash { get; } = HashCode.Combine(audience, path, tag, coding is { UsesDictionary: true });
    }
}
