using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Deflate.Middleware.Startup;

/// <summary>Compiles the middleware's methods without running them. A made-up request would show in the app's logs and metrics.</summary>
internal static class Precompiler
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;
    private const string Trimmed = "What the trimmer has removed needs no compiling.";

    // Their work is over by now, or no response waits for it.
    private static readonly string[] FoldersLeftOut = [".Configuration", ".Providers", ".Requests", ".Startup"];

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = Trimmed)]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = Trimmed)]
    public static void CompileMiddleware()
    {
        foreach (var type in typeof(Precompiler).Assembly.GetTypes().Where(ServesResponses))
        {
            MethodBase[] methods = [.. type.GetConstructors(Declared), .. type.GetMethods(Declared)];
            foreach (var method in methods.Where(HasCode))
            {
                RuntimeHelpers.PrepareMethod(method.MethodHandle);
            }
        }
    }

    /// <summary>The runtime itself implements the methods of a delegate type.</summary>
    private static bool HasCode(MethodBase method) =>
        !method.IsAbstract && !method.ContainsGenericParameters && !method.MethodImplementationFlags.HasFlag(MethodImplAttributes.Runtime);

    private static bool ServesResponses(Type type) => type.Namespace is { } name
        && name.StartsWith("Deflate.", StringComparison.Ordinal)
        && !FoldersLeftOut.Any(folder => name.EndsWith(folder, StringComparison.Ordinal));
}
