namespace Deflate.Api.Inspection;

/// <summary>What is wrong with a stream, in the words that /v1/decompress would refuse it with.</summary>
internal sealed record InspectionFault(string Code, long Offset, string Detail);
