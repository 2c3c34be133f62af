using System.Text;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Differential;

/// <summary>Runs a scenario's steps, and notes after each what an app could see.</summary>
internal sealed class GeneratedApp(HttpContext context, Run run, string file)
{
    /// <summary>What is written, and what the file holds. It needs no escaping in JSON.</summary>
    public static readonly byte[] Text = Sample.Bytes(new string([.. Sample.Text(400_000).Select(c => char.IsAsciiLetterOrDigit(c) ? c : ' ')]));

    private readonly HttpResponse _response = context.Response;
    private readonly Scenario _scenario = run.Scenario;

    // Apps keep these from before the start.
    private readonly IHeaderDictionary _headers = context.Response.Headers;
    private readonly IResponseCookies _cookies = context.Response.Cookies;

    public async Task RunAsync()
    {
        context.Features.Get<IHttpBodyControlFeature>()?.AllowSynchronousIO = _scenario.AllowsBlocking;
        (_response.ContentType, _response.ContentLength, _headers.CacheControl) = (_scenario.ContentType, _scenario.DeclaredLength, "public, max-age=600");
        if (_scenario.HasTag)
        {
            (_headers.ETag, _headers.AcceptRanges, _headers.Vary) = ("\"v1\"", "bytes", "Origin");
        }

        foreach (var (index, step) in _scenario.Steps.Index())
        {
            try
            {
                await DoAsync(step, index, new CancellationToken(step.IsCanceled));
                run.Written += step.Writes ? step.Size : 0;
                run.Flushed = step.Act is <= Act.WriteJson or Act.FlushStream or Act.FlushWriter && (step.Size > 0 || !step.Writes) && _response.HasStarted ? run.Written : run.Flushed;
                run.Note($"{index} {step}", _response);
            }
            catch (Exception exception)
            {
                run.Note($"{index} {step} threw {(exception is OperationCanceledException ? "cancellation" : exception.GetType().Name)}", _response);
                if (!_scenario.CatchesErrors || step.Act == Act.Throw)
                {
                    throw;
                }
            }
        }
    }

    private async Task DoAsync(Step step, int index, CancellationToken token)
    {
        var bytes = step.Writes ? BytesFor(step, index) : [];
        switch (step.Act)
        {
            case Act.WriteString:
                await _response.WriteAsync(Encoding.ASCII.GetString(bytes), token);
                break;
            case Act.WriteStream:
                await _response.Body.WriteAsync(bytes, token);
                break;
            case Act.WriteWriter:
                await _response.BodyWriter.WriteAsync(bytes, token);
                break;
            case Act.WriteBlocking:
                await Task.Factory.StartNew(() => _response.Body.Write(bytes), TaskCreationOptions.LongRunning);
                break;
            case Act.WriteJson:
                await System.Text.Json.JsonSerializer.SerializeAsync(_response.BodyWriter, Encoding.ASCII.GetString(bytes.AsSpan(Math.Min(2, bytes.Length))), cancellationToken: token);
                break;
            case Act.Advance:
                bytes.CopyTo(_response.BodyWriter.GetSpan(bytes.Length));
                _response.BodyWriter.Advance(bytes.Length);
                break;
            case Act.SendFile or Act.SendMissingFile:
                await _response.SendFileAsync(step.Act == Act.SendFile ? file : file + ".missing", index, step.Size, token);
                break;
            case Act.FlushWriter:
                await _response.BodyWriter.FlushAsync(token);
                break;
            case Act.FlushStream:
                await _response.Body.FlushAsync(token);
                break;
            case Act.Start:
                await _response.StartAsync(token);
                break;
            case Act.Yield:
                await Task.Yield();
                break;
            case Act.Wait:
                await Task.Delay(step.Size, token);
                break;
            case Act.AwaitClient:
                await AwaitClientAsync();
                break;
            case Act.LoseClient:
                await LoseClientAsync();
                break;
            case Act.SetHeader:
                _headers[$"X-Step-{index}"] = "set";
                break;
            case Act.SetCookie:
                _cookies.Append($"step{index}", "set");
                break;
            case Act.SetStatus:
                _response.StatusCode = step.Size;

                // Kestrel itself loses track of a 204 that has a length, and we take a 304's away.
                _response.ContentLength = step.Size is 204 or 304 ? null : _response.ContentLength;
                break;
            case Act.SetTrailer when _response.SupportsTrailers():
                _response.AppendTrailer($"X-Trailer-{index}", "set");
                break;
            case Act.OnStarting or Act.OnStartingThrows:
                _response.OnStarting(async () =>
                {
                    await Task.Yield();
                    run.Note($"{(step.Act == Act.OnStarting ? "callback" : Differences.CallbackThrows)} {index}", _response);
                    _response.Headers[$"X-Callback-{index}"] = step.Act == Act.OnStarting ? "ran" : throw new FormatException();
                });
                break;
            case Act.DisableBuffering:
                context.Features.GetRequiredFeature<IHttpResponseBodyFeature>().DisableBuffering();
                break;
            case Act.Clear:
                // On Lambda's streaming host, asking would tie the writer to the wrong stream.
                run.LeftUnflushed |= !_response.HasStarted && _scenario.Server != Transport.LambdaStreaming && _response.BodyWriter.UnflushedBytes > 0;
                _response.Clear();
                run.Written = 0;
                break;
            case Act.Complete:
                await _response.CompleteAsync();
                break;
            case Act.Throw:
                throw new FormatException();
            case Act.Abort:
                run.IsAborted = true;
                context.Abort();
                await Task.Delay(100, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                break;
        }
    }

    private byte[] BytesFor(Step step, int index)
    {
        var variant = _scenario.Variants[run.Index];
        var writes = Array.FindAll(_scenario.Steps, other => other.Writes);
        var bytes = Text[index..(index + step.Size)];
        if (variant > 0 && bytes.Length > 0 && ReferenceEquals(step, writes[variant % writes.Length]))
        {
            bytes[variant % bytes.Length] = (byte)'_';
        }
        else if (variant < 0 && bytes.Length > 2 && step.Act != Act.SendFile && ReferenceEquals(step, writes[^1]))
        {
            run.Written--;
            return bytes[..^1];
        }

        return bytes;
    }

    /// <summary>What was flushed must reach the client while the app waits.</summary>
    private async Task AwaitClientAsync()
    {
        var hasBody = _scenario.Method != HttpMethod.Head && _response.StatusCode is not (204 or 304);
        var deadline = DateTime.UtcNow + TestApp.Patience;
        while (!run.IsAborted && run.Received < (hasBody ? run.Flushed : Math.Min(run.Flushed, 0)) && !_scenario.Has(Neighbour.BodySwap))
        {
            await Task.Delay(DateTime.UtcNow < deadline ? 1 : throw new TimeoutException());
        }
    }

    private async Task LoseClientAsync()
    {
        if (run.Index == 0)
        {
            // A client that has the whole response does not abort the request by leaving.
            run.IsAborted = true;
            run.ClientShouldLeave.TrySetResult();
            await Task.Delay(_response.HasStarted ? 100 : 5000, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
