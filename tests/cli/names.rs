//! The `names` hunt against the real rustc.
