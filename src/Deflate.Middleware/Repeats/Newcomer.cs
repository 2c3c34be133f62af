namespace Deflate.Middleware.Repeats;

/// <summary>What is known of a body that asks to be remembered.</summary>
/// <param name="Key">Where it will be looked for.</param>
/// <param name="Reach">Who may be sent it.</param>
/// <param name="Level">The level of its compressed bytes.</param>
/// <param name="Popularity">How often it has been seen.</param>
internal readonly record struct Newcomer(BodyKey Key, Reach Reach, int Level, int Popularity);
