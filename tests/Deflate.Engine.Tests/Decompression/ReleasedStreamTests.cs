namespace Deflate.Engine.Tests.Decompression;

/// <summary>The streams that tests/released/write.sh had each release write.</summary>
public sealed class ReleasedStreamTests
{
    [Theory]
    [MemberData(nameof(Cases.Apis), MemberType = typeof(Cases))]
    public async Task EveryStream_ThatAReleaseWrote_StillDecodes(Api api)
    {
        var releases = Directory.GetDirectories(Path.Combine(Prerequisites.RepositoryRoot, "tests", "released"));

        Assert.NotEmpty(releases);
        foreach (var release in releases)
        {
            var entries = ManifestEntry.In(release);
            Assert.Contains(entries, entry => entry.Dictionary is not null);
            foreach (var entry in entries)
            {
                await entry.Verify((compressed, options) => Decode.With(api, compressed, options));
            }
        }
    }
}
