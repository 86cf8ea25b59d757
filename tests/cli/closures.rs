//! The `closures` hunt against the real rustc.
