using System.Text.RegularExpressions;
using Deflate.Api.Configuration;
using Deflate.Api.Hosting;
using Microsoft.Extensions.Configuration;

namespace Deflate.Api.Tests;

public sealed class SettingsTests
{
    [Theory]
    [InlineData("--Service_ApiKey=secret")]
    [InlineData("--Service__ApiKey=secret")]
    [InlineData("--Service__ApiKey secret")]
    [InlineData("--ApiKey=secret")]
    [InlineData("--api-key secret")]
    [InlineData("--Services:ApiKey=secret")]
    [InlineData("--Service.ApiKey=secret")]
    [InlineData("--Service:ApiKey")]
    [InlineData("--Service:ApiKey --urls=http://localhost:1")]
    [InlineData("-Service:ApiKey secret")]
    [InlineData("/Service:ApiKey --urls=http://localhost:1")]
    [InlineData("--Service:ApiKey:secret")]
    [InlineData("--api-keys=secret")]
    [InlineData("--ApiKey secret-api-key")]
    [InlineData("Service:ApiKey secret")]
    [InlineData("—Service:ApiKey=secret")]
    public void Key_NearlyGivenAsAnArgument_IsRefusedWithTheRightSpelling(string args) => AssertNamesTheKey(NearMissesOf(args));

    [Theory]
    [InlineData("Service_ApiKey")]
    [InlineData("SERVICE_API_KEY")]
    [InlineData("Services:ApiKey")]
    [InlineData("Serivce:ApiKey")]
    [InlineData("Servce:ApiKey")]
    [InlineData("DEFLATE_API_KEY")]
    public void Key_NearlyGivenAsAVariable_IsRefusedWithTheRightSpelling(string name) => AssertNamesTheKey(NearMissesOf("", variables: name));

    [Theory]
    [InlineData("""{ "ApiKey": "secret" }""")]
    [InlineData("""{ "Services": { "ApiKey": "secret" } }""")]
    [InlineData("""{ "Service__ApiKey": "secret" }""")]
    [InlineData("""{ "Services": { "ApiKeys": ["secret"] } }""")]
    public void Key_NearlyGivenInAFile_IsRefusedWithTheRightSpelling(string json) => AssertNamesTheKey(NearMissesOf("", json));

    [Theory]
    [InlineData("", "API_KEY ApiKey OPENAI_API_KEY DEVICE_API_KEY PAYMENT_SERVICE_API_KEY Stripe:ApiKey SERVICE_PORT")]
    [InlineData("--Service:ApiKey=k", "SERVICE_API_KEY")]
    [InlineData("--environment dev-api-key --Service:SpoolDirectory /var/apikey", "")]
    [InlineData("--Service:ApiKey k --Service:MaxQueuedJobs 1", "")]
    public void Key_OfAnotherProgramOrBesideTheRightOne_IsNoNearMiss(string args, string variables) => Assert.Empty(NearMissesOf(args, variables: variables));

    [Theory]
    [InlineData("--Service__MaxQueuedJobs=1")]
    [InlineData("--Service:MaxQueuedJobs")]
    public void OtherSetting_NearlyGivenAsAnArgument_IsRefusedToo(string args) => Assert.Contains("--Service:MaxQueuedJobs=VALUE", Assert.Single(NearMissesOf(args)));

    [Theory]
    [InlineData("5KB")]
    [InlineData("30s")]
    [InlineData("-1")]
    [InlineData("")]
    public void Settings_AllWrong_AreEachListedWithAnExampleThatIsRight(string value)
    {
        string[] names = [.. ServiceOptions.Names.Where(name => typeof(ServiceOptions).GetProperty(name)!.PropertyType.IsValueType)];

        var errors = Read([.. names.Select(name => $"--Service:{name}={value}"), "--Service:Typo=1"]).Errors;

        string[] examples = [.. errors.Select(error => Regex.Match(error, "Example: (.+)").Groups[1].Value).Where(example => example.Length > 0)];
        Assert.Equal(names.Order(), examples.Select(example => example.Split(':', '=')[1]).Order());
        Assert.Contains(errors, error => error.StartsWith("Service:Typo is not a setting", StringComparison.Ordinal));
        Assert.All(errors, error => Assert.DoesNotContain("System.", error));
        Assert.Empty(Read(examples).Errors);
    }

    [Fact]
    public void Settings_EachGiven_ReachesItsOwnOption()
    {
        using var folder = new TempFolder();
        foreach (var property in ServiceOptions.Names.Select(name => typeof(ServiceOptions).GetProperty(name)!))
        {
            var value = property.GetValue(new ServiceOptions()) switch
            {
                int or long => "77",
                TimeSpan => "00:07:07",
                bool => "False",
                _ => folder.Path,
            };

            Assert.Equal(value, $"{property.GetValue(Read([$"--Service:{property.Name}={value}"]).Options)}");
        }
    }

    [Fact]
    public void Key_GivenAsAList_IsRefused() => Assert.Contains("single value", Assert.Single(Read(["--Service:ApiKey:0=secret"]).Errors));

    private static SettingsReader Read(string[] args) => new(new ConfigurationBuilder().AddCommandLine(args).Build());

    private static string[] NearMissesOf(string commandLine, string json = "{}", string variables = "")
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["appsettings.json"], json);
        var args = commandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var configuration = new ConfigurationBuilder()
            .AddJsonFile(folder["appsettings.json"])
            .AddInMemoryCollection(variables.Split(' ', StringSplitOptions.RemoveEmptyEntries).ToDictionary(name => name, string? (_) => "secret"))
            .AddCommandLine(args)
            .Build();
        return [.. NearMisses.Find(configuration, args)];
    }

    private static void AssertNamesTheKey(string[] errors)
    {
        Assert.Contains("--Service:ApiKey=VALUE", Assert.Single(errors));
        Assert.DoesNotContain("secret", errors[0]);
    }
}
