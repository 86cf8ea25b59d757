//! The `fixes` hunt against the real rustc.
