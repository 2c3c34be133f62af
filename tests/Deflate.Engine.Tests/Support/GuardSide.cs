namespace Deflate.Engine.Tests.Support;

/// <summary>Which end of a span touches a guard page.</summary>
public enum GuardSide
{
    /// <summary>The byte before the first cannot be read or written.</summary>
    Start,

    /// <summary>The byte after the last cannot be read or written.</summary>
    End,
}
