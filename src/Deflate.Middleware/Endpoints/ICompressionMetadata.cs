namespace Deflate.Middleware;

/// <summary>Common to the on and off attributes, so that the one nearest to the endpoint wins.</summary>
internal interface ICompressionMetadata
{
    bool Enabled { get; }
}
