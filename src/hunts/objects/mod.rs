//! The `objects` hunt. It has no rules of its own yet.

pub(super) use super::drops::HUNT;
