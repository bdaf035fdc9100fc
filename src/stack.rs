//! Recursion whose depth the checked program decides.

/// Runs `work` with enough stack for one more level, on a new segment if need be.
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 * 1024, 16 * 1024 * 1024, work)
}
