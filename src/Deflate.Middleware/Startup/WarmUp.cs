using System.Runtime.CompilerServices;
using Deflate.Middleware.Configuration;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Startup;

/// <summary>
/// Has our code compiled before the first response needs it. The framework comes precompiled and a package does not, so that
/// response would wait about 100 ms. The work begins once the app has started, and sends the app no request.
/// </summary>
internal sealed class WarmUp(IOptions<DeflateCompressionOptions> options, MiddlewareUse middleware, Telemetry telemetry, IServiceProvider services)
    : IHostedLifecycleService
{
    // Compiled code belongs to the process, and a test run starts hundreds of apps in one.
    private static bool _hasBegun;

    public Task StartedAsync(CancellationToken cancellationToken)
    {
        if (RuntimeFeature.IsDynamicCodeCompiled && !Interlocked.Exchange(ref _hasBegun, true))
        {
            // A thread of its own, so that it holds up no request, and one that shutdown does not wait for.
            new Thread(Run) { IsBackground = true, Name = "Deflate warm-up" }.UnsafeStart();
        }
        else
        {
            BuildServices();
        }

        return Task.CompletedTask;
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>This also publishes the gauges, and starts the sampling of the load.</summary>
    private void BuildServices()
    {
        if (middleware.IsInPipeline)
        {
            DeferredMiddleware.Build(_ => Task.CompletedTask, services);
        }
    }

    private void Run()
    {
        try
        {
            var level = options.Value.FixedLevel;
            if (!middleware.IsInPipeline)
            {
                EngineWarmUp.Run(level ?? DeflateCompressionOptions.DefaultLevel);
                return;
            }

            BuildServices();
            EngineWarmUp.Run(level ?? LevelGovernor.IdleLevel);
            Precompiler.CompileMiddleware();
            EngineWarmUp.Run(level ?? LevelGovernor.BusyLevel);
        }
        catch (Exception exception)
        {
            // An exception that left this thread would end the process.
            telemetry.NotWarmedUp(exception);
        }
    }
}
