//! The hunt's one table of weights. A sketch favours a random half of each choice, so that a few constructs recur.

use crate::hunts::table::rules;

pub(super) const PROBES_PER_PARTITION: usize = 64;
/// How many faults a mutant has. One with none is valid, and a crash on it is worth the most.
pub(super) const FAULTS: [u32; 6] = [0, 1, 1, 2, 2, 3];
/// How much likelier a fault is in a signature than in a body.
pub(super) const SIGNATURE_BIAS: u32 = 8;
/// How many of a sketch's choices in a thousand ignore what would be right.
pub(super) const SLIP_RATES: [u32; 4] = [0, 8, 20, 45];
/// How many types and expressions an item may have, before only the simplest are left.
pub(super) const FUEL: u32 = 22;
/// How much likelier a favoured alternative is.
pub(super) const FAVOUR: u32 = 6;

rules! {
    /// What a probe is made from: nothing, an honest route of `signatures`, or a function of `values`.
    Origin { Sketch = 12, Route = 3, Function = 1, }
}

rules! {
    ItemForm { Function = 16, Data = 10, Alias = 2, Trait = 12, Impl = 14, StandardImpl = 5, InherentImpl = 4, Constant = 7, Foreign = 1, }
}

rules! {
    DataForm { Struct = 6, Enum = 4, Union = 1, }
}

rules! {
    MemberForm { Type = 6, Constant = 2, Function = 6, }
}

rules! {
    ParamForm { Lifetime = 4, Type = 5, Constant = 2, }
}

rules! {
    TypeForm {
        Plain = 10, Param = 16, Own = 2, Data = 10, Alias = 8, Projection = 12, Unsized = 8,
        /// These and the rest hold other types.
        Reference = 9, Wrapper = 5, Tuple = 3, Array = 6, Pointer = 4, Object = 5, Opaque = 14,
    }
}

rules! {
    BoundForm { Own = 14, Marker = 5, Callable = 4, Standard = 3, Outlives = 1, }
}

rules! {
    ValueForm { Built = 16, Named = 10, Call = 6, Operation = 1, Closure = 1, Match = 2, Block = 2, InlineConst = 1 since 79, Cast = 2, }
}

rules! {
    StatementForm { Let = 8, Annotated = 6, IfLet = 3, LetElse = 2 since 65, Assign = 2, Closure = 4, Loop = 1, Item = 1, }
}

rules! {
    PatternForm { Name = 3, Constant = 4, Or = 1, At = 1, Structure = 10, }
}

/// Chances in a hundred.
pub(super) mod chance {
    /// That a sketch uses syntax that needs a feature gate, and that it does so at one place.
    pub const GATED: u32 = 20;
    pub const GATE: u32 = 30;
    /// That its names end in a letter of several bytes, which tries the compiler's arithmetic on spans.
    pub const ACCENTED: u32 = 4;
    pub const RARELY: u32 = 12;
    pub const SOMETIMES: u32 = 28;
    pub const MOSTLY: u32 = 72;
    pub const NEARLY_ALWAYS: u32 = 92;
}
