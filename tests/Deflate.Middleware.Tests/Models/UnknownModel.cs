using Microsoft.AspNetCore.Server.IIS.Core;

namespace Deflate.Middleware.Tests.Models;

/// <summary>A server that the middleware has never heard of, since it is in another namespace. It happens to behave as IIS does.</summary>
internal sealed class UnknownModel(Wire wire) : IisModel(wire);
