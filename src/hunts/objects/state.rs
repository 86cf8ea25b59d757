//! What a trace has asked for: the traits, and what is done with an object of them.

use super::graph::{Graph, ROOT, Supertrait, Trait};
use super::terms::Args;

#[derive(Clone, Debug, Hash)]
pub(super) struct State {
    pub graph: Graph,
    /// The trait that was last given a supertrait.
    pub last_owner: Option<usize>,
    /// The arguments of the object type, which may mention the parameters of the generic function.
    pub args: Args,
    /// The arguments of that function. Where there is none, they are written in the place of its parameters.
    pub instance: Args,
    pub is_send: bool,
    pub pointer: Pointer,
    pub function: Option<Function>,
    /// Whether the function has `A: Mirror` for each parameter.
    pub hides_mirror: bool,
    pub upcasts: Vec<Upcast>,
    /// Whether the object is made and upcast in a `const` block.
    pub is_const: bool,
    /// Whether the object that comes of those upcasts is then upcast to each of its supertraits.
    pub tries_every_upcast: bool,
    pub writes_normalized: bool,
    pub repeats_bindings: bool,
    pub has_method_syntax: bool,
    pub feature: Option<&'static str>,
}

/// What the generic function does with the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    /// It makes it, upcasts it and calls its methods.
    Keeps,
    /// It gets it from `main`, upcasts it and calls its methods.
    Takes,
    /// It makes it, upcasts it and returns it to `main`.
    Returns,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pointer {
    Ref,
    Raw,
    Box,
    /// A reference to a struct whose last field is the object.
    Tail,
    /// A struct that derives `CoercePointee`.
    Derived,
}

/// A supertrait of the object at hand, or its own trait. Where it has several of one trait, the first or the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Choice {
    pub index: usize,
    pub is_last: bool,
}

#[derive(Clone, Debug, Hash)]
pub(super) struct Upcast {
    pub target: Choice,
    pub is_send: bool,
    /// Whether a higher-ranked target is taken at `'static`.
    pub is_at_static: bool,
    pub site: Site,
}

#[derive(Clone, Debug, Hash)]
pub(super) enum Site {
    Let,
    Cast,
    Argument,
    Join(Join),
}

/// An expression whose arms are coerced to one type.
#[derive(Clone, Debug, Hash)]
pub(super) struct Join {
    pub form: Form,
    pub arms: Vec<Arm>,
    /// The position of the arm whose value is used.
    pub taken: usize,
    /// Whether its type is written, which makes each arm a coercion site.
    pub is_typed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    If,
    Match,
    PostfixMatch,
    Array,
    LabelledBlock,
    Loop,
    Closure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Arm {
    /// The object as it is.
    Source,
    /// The object, cast to the target.
    Target,
    /// The object, cast to a subtrait of the target.
    Between(Choice),
    /// A pointer to the value, which is no object yet.
    Concrete,
    Diverging,
}

impl Pointer {
    /// Whether it is `Copy`, and can be made in a constant.
    pub fn is_plain(self) -> bool {
        matches!(self, Pointer::Ref | Pointer::Raw | Pointer::Tail)
    }
}

impl State {
    pub fn new() -> State {
        State {
            graph: Graph { traits: vec![Trait::new()] },
            last_owner: None,
            args: Args::identity(),
            instance: Args::default(),
            is_send: false,
            pointer: Pointer::Ref,
            function: None,
            hides_mirror: false,
            upcasts: Vec::new(),
            is_const: false,
            tries_every_upcast: false,
            writes_normalized: false,
            repeats_bindings: false,
            has_method_syntax: false,
            feature: None,
        }
    }

    /// The trait of the object after the upcasts so far.
    pub fn current_trait(&self) -> usize {
        self.upcasts.last().map_or(ROOT, |upcast| upcast.target.index)
    }

    /// The supertrait that was added last, with the index of the trait that has it.
    pub fn last_supertrait(&mut self) -> (usize, &mut Supertrait) {
        let owner = self.last_owner.expect("the guard asks for a supertrait");
        (owner, self.graph.traits[owner].supertraits.last_mut().expect("it was given one"))
    }

    pub fn last_upcast(&mut self) -> &mut Upcast {
        self.upcasts.last_mut().expect("the guard asks for an upcast")
    }

    /// The join at which the last upcast happens.
    pub fn join(&self) -> Option<&Join> {
        if let Site::Join(join) = &self.upcasts.last()?.site { Some(join) } else { None }
    }

    pub fn join_mut(&mut self) -> &mut Join {
        let Site::Join(join) = &mut self.last_upcast().site else { unreachable!("the guard asks for a join") };
        join
    }
}
