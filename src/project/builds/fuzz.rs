//! Feeds every reader damaged files.
