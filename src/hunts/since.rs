//! The `minor` of the first Rust that has each of these.

pub(super) const GATS: u32 = 65;
pub(super) const LABELLED_BLOCKS: u32 = 65;
pub(super) const LET_ELSE: u32 = 65;
pub(super) const BLACK_BOX: u32 = 66;
pub(super) const OPAQUE_IN_TRAITS: u32 = 75;
pub(super) const ASSOCIATED_TYPE_BOUNDS: u32 = 79;
pub(super) const INLINE_CONST: u32 = 79;
pub(super) const FLOATS_IN_CONST_FN: u32 = 82;
pub(super) const PRECISE_CAPTURES: u32 = 82;
pub(super) const ASYNC_CLOSURES: u32 = 85;
pub(super) const UPCASTING: u32 = 86;
pub(super) const STRICT_ARITHMETIC: u32 = 91;
