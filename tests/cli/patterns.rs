//! The `patterns` hunt against the real rustc.
