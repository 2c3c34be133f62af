using Deflate.Engine;

namespace Deflate.Api.Jobs;

/// <summary>The two sizes of a job's data in bytes, whichever way it went.</summary>
internal readonly record struct JobSizes(DeflateFormat? Format, long Compressed, long Uncompressed);
