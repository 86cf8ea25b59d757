//! The `objects` hunt against the real rustc.
