using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace Deflate.Api.Tests.Support;

internal static class Http
{
    public static Task<HttpResponseMessage> PostAsync(this HttpClient client, string path, byte[] body, params string[] headers)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, path) { Content = new ByteArrayContent(body) };
        foreach (var header in headers.Select(text => text.Split(": ", 2)))
        {
            Assert.True(request.Headers.TryAddWithoutValidation(header[0], header[1]) || request.Content.Headers.TryAddWithoutValidation(header[0], header[1]));
        }

        return client.SendAsync(request);
    }

    public static MultipartFormDataContent Form(byte[] file, string name) => new() { { new ByteArrayContent(file), "upload", name } };

    public static string Header(this HttpResponseMessage response, string name) => Assert.Single(response.Headers.GetValues(name));

    public static async Task<byte[]> OkBytesAsync(this Task<HttpResponseMessage> sending)
    {
        var response = await sending;
        Assert.True(response.StatusCode == HttpStatusCode.OK, response.IsSuccessStatusCode ? null : await response.Content.ReadAsStringAsync());
        return await response.Content.ReadAsByteArrayAsync();
    }

    public static async Task<JsonNode> OkJsonAsync(this Task<HttpResponseMessage> sending) => JsonNode.Parse(await sending.OkBytesAsync())!;

    /// <summary>Checks all that every error has in common, and returns the problem.</summary>
    public static async Task<JsonNode> ProblemAsync(this Task<HttpResponseMessage> sending, int status, string code)
    {
        var response = await sending;
        Assert.Equal(status, (int)response.StatusCode);
        Assert.Equal("application/problem+json", response.Content.Headers.ContentType?.MediaType);
        Assert.Null(response.Content.Headers.ContentDisposition);
        Assert.Equal(status == 503, response.Headers.RetryAfter?.Delta > TimeSpan.Zero);
        var problem = (await response.Content.ReadFromJsonAsync<JsonNode>())!;
        Assert.Equal((status, code), ((int)problem["status"]!, (string?)problem["code"]));
        Assert.NotEmpty(problem.Detail());
        return problem;
    }

    public static string Detail(this JsonNode problem) => (string)problem["detail"]!;

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static async Task<bool> IsListeningAsync(Uri server)
    {
        using var probe = new TcpClient();
        try
        {
            await probe.ConnectAsync(server.Host, server.Port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
