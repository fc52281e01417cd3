//! Recursion that a long chain of names cannot overflow.

/// Runs one level of a recursive walk, on a fresh piece of stack if little is left.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 8 * 1024 * 1024, level)
}
