//! The `macros` hunt against the real rustc.
