//! The hunt's sizes and chances. The weight of a rule stands in its row.

pub(super) const PROBES_PER_PARTITION: usize = 64;
/// How many faults a mutant has. One with none is valid, and a crash on it is worth the most.
pub(super) const FAULTS: [u32; 6] = [0, 1, 1, 2, 2, 3];
/// How much likelier a fault is in a signature than in a body.
pub(super) const SIGNATURE_BIAS: u32 = 8;
/// How many of a sketch's choices in a thousand ignore what would be right.
pub(super) const MISTAKE_RATES: [u32; 4] = [0, 8, 20, 45];
/// How many in a thousand are risky in any sketch, and how many more for each mistake.
pub(super) const BASE_RISK: u32 = 15;
pub(super) const RISKS_PER_MISTAKE: u32 = 6;
/// How many types and expressions an item may have, before only the simplest are left.
pub(super) const FUEL: u32 = 22;
/// How deep items may stand in each other's bodies. An item without types takes no fuel, so that does not bound them.
pub(super) const MAX_NESTED_ITEMS: u32 = 4;
/// How much likelier a favoured rule is.
pub(super) const FAVOUR: u32 = 6;

/// Chances in a hundred.
pub(super) mod chance {
    /// That a sketch favours a rule, so that a few constructs recur in it.
    pub const FAVOURED: u32 = 50;
    /// That a sketch uses syntax that needs a feature gate, and that it does so at one place.
    pub const UNSTABLE_SKETCH: u32 = 20;
    pub const UNSTABLE_SYNTAX: u32 = 30;
    /// That its names end in a letter of several bytes, which tries the compiler's arithmetic on spans.
    pub const ACCENTED: u32 = 4;
    pub const RARELY: u32 = 12;
    pub const SOMETIMES: u32 = 28;
    pub const MOSTLY: u32 = 72;
    pub const NEARLY_ALWAYS: u32 = 92;
}
