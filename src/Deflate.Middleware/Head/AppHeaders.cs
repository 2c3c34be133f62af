using System.Collections;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Head;

/// <summary>
/// <c>Response.Headers</c>. Apps and <c>Response.Cookies</c> keep this object, so it is the same one throughout: first
/// the server's headers, and once the response has started a read-only copy of the app's own, made if anyone looks.
/// </summary>
internal sealed class AppHeaders(ResponseHead head) : IHeaderDictionary
{
    private HeaderDictionary? _copy;

    public long? ContentLength
    {
        get => ForReading.ContentLength;
        set => ForWriting(HeaderNames.ContentLength).ContentLength = value;
    }

    // Nearly every response sets this one, and the server has a quicker way to it than by name.
    public StringValues ContentType
    {
        get => ForReading.ContentType;
        set => ForWriting(HeaderNames.ContentType).ContentType = value;
    }

    public ICollection<string> Keys => ForReading.Keys;

    public ICollection<StringValues> Values => ForReading.Values;

    public int Count => ForReading.Count;

    public bool IsReadOnly => head.IsHeld || head.ServerHeaders.IsReadOnly;

    private IHeaderDictionary ForReading => head.HidesServerHeaders ? _copy ??= Copy() : head.ServerHeaders;

    public StringValues this[string key]
    {
        get => ForReading[key];
        set => ForWriting(key)[key] = value;
    }

    // Unlike the indexer above, this one throws for a header that is not there.
    StringValues IDictionary<string, StringValues>.this[string key]
    {
        get => ((IDictionary<string, StringValues>)ForReading)[key];
        set => this[key] = value;
    }

    public void Refresh() => _copy = null;

    public void Add(string key, StringValues value) => ((IDictionary<string, StringValues>)ForWriting(key)).Add(key, value);

    public void Add(KeyValuePair<string, StringValues> item) => Add(item.Key, item.Value);

    public bool Remove(string key) => ForWriting(key).Remove(key);

    public bool Remove(KeyValuePair<string, StringValues> item) => ForWriting(item.Key).Remove(item);

    public void Clear()
    {
        ForWriting(HeaderNames.ContentType).Clear();
        head.OnHeadersCleared();
    }

    public bool Contains(KeyValuePair<string, StringValues> item) => ForReading.Contains(item);

    public bool ContainsKey(string key) => ForReading.ContainsKey(key);

    public bool TryGetValue(string key, out StringValues value) => ForReading.TryGetValue(key, out value);

    public void CopyTo(KeyValuePair<string, StringValues>[] array, int arrayIndex) => ForReading.CopyTo(array, arrayIndex);

    public IEnumerator<KeyValuePair<string, StringValues>> GetEnumerator() => ForReading.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private IHeaderDictionary ForWriting(string name)
    {
        head.OnHeaderChanging(name);

        // HTTP.sys runs callbacks after its start, so one may look at the headers and then set another.
        _copy = null;
        return head.ServerHeaders;
    }

    private HeaderDictionary Copy()
    {
        // A delayed flush changes the server's headers, and has the server add its own, under the owner's lock.
        lock (head.Owner!.Gate)
        {
            var copy = new HeaderDictionary(head.ServerHeaders.ToDictionary(StringComparer.OrdinalIgnoreCase));
            head.Plan?.WithdrawFrom(copy);
            if (head.IsHeld)
            {
                head.Server.ShowStart(head.Feature, copy);
            }

            copy.IsReadOnly = true;
            return copy;
        }
    }
}
