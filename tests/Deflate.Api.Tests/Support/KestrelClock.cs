using System.Reflection;
using Microsoft.AspNetCore.Hosting.Server;

namespace Deflate.Api.Tests.Support;

/// <summary>A clock for Kestrel's timeouts that a test can put forward. It counts for the connections that are opened after it is made.</summary>
/// <remarks>Kestrel takes no TimeProvider from the services, so this sets the one in its internal ServiceContext.</remarks>
internal sealed class KestrelClock : TimeProvider
{
    private const BindingFlags AnyMember = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private readonly object _connections;
    private long _ahead;

    public KestrelClock(IServer kestrel)
    {
        var context = Property(kestrel, "ServiceContext").GetValue(kestrel)!;
        Property(context, "TimeProvider").SetValue(context, this);
        _connections = Property(context, "ConnectionManager").GetValue(context)!;
    }

    public override long GetTimestamp() => base.GetTimestamp() + Interlocked.Read(ref _ahead);

    /// <summary>Also has the connections check their timeouts, as Kestrel does once a second.</summary>
    public void AdvanceOneSecond()
    {
        Interlocked.Add(ref _ahead, TimestampFrequency);
        _connections.GetType().GetMethod("OnHeartbeat", AnyMember)!.Invoke(_connections, null);
    }

    private static PropertyInfo Property(object owner, string name) =>
        owner.GetType().GetProperty(name, AnyMember) ?? throw new MissingMemberException(owner.GetType().Name, name);
}
