namespace Deflate.Api.Uploads;

/// <summary>The request's body as the client declared it, before the compression middleware removes these headers.</summary>
internal sealed record WireBody(long? Length, bool IsEncoded);
