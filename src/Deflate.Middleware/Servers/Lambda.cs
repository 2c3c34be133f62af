namespace Deflate.Middleware.Servers;

/// <summary>AWS Lambda's adapter. Its streaming host puts in a body feature of its own, and so is relayed to.</summary>
internal sealed class Lambda : Server
{
    public override OutletKind Kind => OutletKind.Buffer;

    public override bool HidesStart => true;

    public override bool CanBreakOff => false;

    public override bool RunsCallbacksInOrder => true;

    /// <summary>The adapter takes a body for UTF-8 text unless its coding is gzip, deflate or br.</summary>
    public override bool CarriesDictionaries => false;
}
