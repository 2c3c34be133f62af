namespace Deflate.PageLoads.Browsing;

/// <summary>How a visitor comes to the home page.</summary>
internal enum Visit
{
    /// <summary>By typing its address, with an empty cache and no cookies.</summary>
    First,

    /// <summary>By typing its address again, now signed in.</summary>
    Returning,

    /// <summary>By a link on another site, signed in. This is what the BREACH rule guards.</summary>
    FromAnotherSite,
}
