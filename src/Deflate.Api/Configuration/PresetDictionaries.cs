using Microsoft.Extensions.Options;

namespace Deflate.Api.Configuration;

/// <summary>The files of the dictionary folder, each named after its file without the extension.</summary>
internal sealed class PresetDictionaries
{
    private readonly SortedDictionary<string, ReadOnlyMemory<byte>> _byName = new(StringComparer.OrdinalIgnoreCase);

    public PresetDictionaries(IOptions<ServiceOptions> options)
    {
        var folder = options.Value.DictionaryDirectory;
        var failures = new List<string>();

        // The default enumeration leaves out hidden files, such as an editor's or a mounted ConfigMap's own.
        foreach (var path in string.IsNullOrEmpty(folder) ? [] : Directory.GetFiles(folder, "*", new EnumerationOptions()))
        {
            var name = Path.GetFileNameWithoutExtension(path);
            var bytes = File.ReadAllBytes(path);
            if (bytes.Length == 0)
            {
                failures.Add($"The dictionary {path} is empty.");
            }
            else if (!_byName.TryAdd(name, bytes))
            {
                failures.Add($"Two files in {folder} would both be the dictionary '{name}'. Rename one.");
            }
        }

        All = failures.Count == 0 ? [.. _byName.Values] : throw new OptionsValidationException(Options.DefaultName, typeof(ServiceOptions), failures);
        Names = [.. _byName.Keys];
    }

    public IReadOnlyList<string> Names { get; }

    public IReadOnlyList<ReadOnlyMemory<byte>> All { get; }

    /// <summary>The dictionary with one of <see cref="Names"/>, or no bytes for null.</summary>
    public ReadOnlyMemory<byte> this[string? name] => name is null ? default : _byName[name];
}
