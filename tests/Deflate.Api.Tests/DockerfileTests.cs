using System.Text.Json;

namespace Deflate.Api.Tests;

/// <summary>Follows the Dockerfile without a container engine, with this machine's SDK and runtime as its base images.</summary>
public sealed class DockerfileTests
{
    [Fact]
    public async Task Dockerfile_FromOnlyWhatItCopies_BuildsAServiceThatRunsAsNonRootOnAReadOnlyRoot()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "Changing user needs root on Linux.");
        using var root = new TempFolder();
        var steps = File.ReadLines(Path.Combine(Prerequisites.RepositoryRoot, "Dockerfile"))
            .Where(line => line is [not '#', ..]).Select(line => line.Split(' ', 2)).Select(step => (Verb: step[0], Text: step[1])).ToList();
        var secondStage = steps.FindLastIndex(step => step.Verb == "FROM");
        var image = steps[secondStage..].ToLookup(step => step.Verb, step => step.Text);
        await BuildAsync(steps[..secondStage], Directory.CreateDirectory(root["source"]).FullName);
        foreach (var words in image["COPY"].Select(copy => copy.Split(' ')))
        {
            Directory.Move(root.Path + words[^2], root.Path + words[^1]);
            await Command.RunAsync(["chown", "-R", words.FirstOrDefault(word => word.StartsWith("--chown=", StringComparison.Ordinal))?[8..] ?? "0:0", root.Path + words[^1]]);
        }

        await Command.RunAsync(["chmod", "755", root.Path]);
        var environment = image["ENV"].Select(text => text.Split('=', 2)).ToDictionary(pair => pair[0], pair => InRoot(pair[1]));
        Assert.Equal(image["EXPOSE"].Single(), environment["ASPNETCORE_HTTP_PORTS"]);
        environment["ASPNETCORE_URLS"] = $"http://127.0.0.1:{Http.FreePort()}";
        var (user, volume) = (image["USER"].Single().Split(':'), InRoot(image["VOLUME"].Single()));
        Assert.NotEqual("0", user[0]);
        string[] container =
        [
            .. await Command.WithPrivateMountsAsync($"""
                mount --bind '{volume}' '{volume}'
                for path in / /tmp /dev/shm; do if mountpoint -q $path; then mount -o remount,bind,ro $path; fi; done
                """),
            Prerequisites.Program("setpriv"), $"--reuid={user[0]}", $"--regid={user[1]}", "--clear-groups", "--no-new-privs",
        ];
        Assert.Contains("Read-only", (await Command.TryRunAsync([.. container, "env", "LC_ALL=C", "touch", root["probe"]])).Output);

        using var server = await ServerProcess.StartAsync([.. container, .. Exec(image["ENTRYPOINT"].Single())], environment);
        using var client = new HttpClient { BaseAddress = server.Address };
        var data = Payloads.Noise(3 << 20);

        Assert.Contains($"Uid:\t{user[0]}\t", File.ReadAllText($"/proc/{server.Process.Id}/status"));
        Assert.Equal(data, Payloads.Decode(await client.PostAsync("/v1/compress", data).OkBytesAsync()));
        Assert.Contains("<title>Deflate</title>", await client.GetStringAsync("/"));
        Assert.Contains("Healthy", await Command.RunAsync([.. container, .. Exec(image["HEALTHCHECK"].Single())], environment: environment));

        string InRoot(string text) => text.StartsWith('/') ? root.Path + text : text;

        IEnumerable<string> Exec(string text) => JsonSerializer.Deserialize<string[]>(text[text.IndexOf('[')..])!.Select(InRoot);
    }

    private static async Task BuildAsync(IEnumerable<(string Verb, string Text)> steps, string folder)
    {
        // No build server may outlive the test.
        Dictionary<string, string> alone = new() { ["MSBUILDDISABLENODEREUSE"] = "1", ["UseSharedCompilation"] = "false" };
        foreach (var (verb, text) in steps)
        {
            if (verb == "RUN")
            {
                await Command.RunAsync(["sh", "-ec", text], folder, alone);
            }
            else if (verb == "COPY")
            {
                var words = text.Split(' ');
                foreach (var (path, name) in words[..^1].SelectMany(FilesOf))
                {
                    var target = new FileInfo(Path.Combine(folder, words[^1], name));
                    target.Directory!.Create();
                    File.Copy(path, target.FullName, overwrite: true);
                }
            }
        }
    }

    /// <summary>What COPY takes for a folder or a pattern, given that .dockerignore lists what is let in.</summary>
    private static List<(string Path, string Name)> FilesOf(string source)
    {
        var rules = File.ReadAllLines(Path.Combine(Prerequisites.RepositoryRoot, ".dockerignore"));
        Assert.Contains("!" + source.Split('/')[0], rules);
        var path = Path.Combine(Prerequisites.RepositoryRoot, source);
        var (folder, isFolder) = (Path.GetDirectoryName(path)!, source.EndsWith('/'));
        var files = Directory.GetFiles(folder, isFolder ? "*" : Path.GetFileName(path), isFolder ? SearchOption.AllDirectories : SearchOption.TopDirectoryOnly)
            .Select(file => (Path: file, Name: Path.GetRelativePath(folder, file)))
            .Where(file => !file.Name.Split('/').Any(part => rules.Contains("**/" + part)))
            .ToList();
        Assert.NotEmpty(files);
        return files;
    }
}
