using Deflate.Middleware.Negotiation;

namespace Deflate.Middleware.Repeats;

/// <summary>A remembered body as it is sent. One object, so that the bytes and the headers that name them change together.</summary>
internal sealed record Compressed(byte[] Bytes, CodingLevel Coding);
