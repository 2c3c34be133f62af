namespace Deflate.Engine.Tests.Support;

/// <summary>A quick run leaves out the tests on megabytes of data: <c>dotnet test --filter Size!=Large</c>.</summary>
internal static class Traits
{
    public const string Size = "Size";
    public const string Large = "Large";
}
