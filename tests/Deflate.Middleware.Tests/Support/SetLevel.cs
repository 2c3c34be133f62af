using Deflate.Middleware.Load;

namespace Deflate.Middleware.Tests.Support;

/// <summary>Stands in for the load, which in a test run is anything but steady.</summary>
internal sealed class SetLevel : ILevelSource
{
    public int Level { get; set; } = 1;

    public void Start()
    {
    }
}
