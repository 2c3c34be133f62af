namespace Deflate.PageLoads.Hosting;

/// <summary>An app's content root, and what <c>dotnet</c> is given to run it.</summary>
internal sealed record AppProgram(string Folder, params string[] Arguments);
