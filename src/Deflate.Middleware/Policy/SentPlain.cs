using Deflate.Middleware.Negotiation;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Policy;

/// <summary>The resources last found not worth compressing, for a later 304 or HEAD that does not show their type or size.</summary>
internal sealed class SentPlain
{
    // A collision or an eviction only costs a wrong guess for a client that sent no tag, so a small table without locks will do.
    private readonly int[] _hashes = new int[4096];

    public bool Contains(in Resource resource) => SlotOf(resource.Hash) == resource.Hash;

    public void Add(in Resource resource) => SlotOf(resource.Hash) = resource.Hash;

    public void Remove(in Resource resource)
    {
        if (Contains(resource))
        {
            SlotOf(resource.Hash) = 0;
        }
    }

    private ref int SlotOf(int hash) => ref _hashes[(uint)hash % (uint)_hashes.Length];

    /// <summary>One version of a resource, as one audience sees it. With a dictionary, much shorter bodies are compressed.</summary>
    internal readonly struct Resource(Audience audience, PathString path, string tag, ResponseCoding? coding)
    {
        public int Hash { get; } = HashCode.Combine(audience, path, tag, coding is { UsesDictionary: true });
    }
}
