using System.ComponentModel.DataAnnotations;

namespace Deflate.Api.OpenApi;

/// <summary>The schema of an error: RFC 9457 problem details, and the members that this service adds.</summary>
internal sealed record Problem(
    string Type,
    string Title,
    [property: Required] int Status,
    [property: Required] string Detail,
    [property: Required] string Code,
    long? Offset,
    IReadOnlyList<string>? ValidValues);
