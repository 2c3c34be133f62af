namespace Deflate.Middleware.Tests.Support;

internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("deflate-middleware-").FullName;

    public string Add(string name, string text) => Add(name, Sample.Bytes(text));

    public string Add(string name, byte[] bytes)
    {
        var path = Path.Combine(Root, name);
        File.WriteAllBytes(path, bytes);
        return path;
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
