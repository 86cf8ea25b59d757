//! Works out the type of the object after each upcast, which methods can then be called, and what each must answer.

use super::doubts;
use super::graph::{Graph, Method, ROOT, TraitRef, distinct};
use super::state::{Arm, Choice, Form, Function, Join, Site, State, Upcast};
use super::terms::{Args, Atom, Life, TYPE_PARAMS, Term};

/// These keep programs small.
const MOST_SUPERTRAITS: usize = 9;
const MOST_CALLS: usize = 24;
pub(super) const MOST_METHODS: usize = 3;
/// A method answers with its number and the size of each type argument, in separate bits. A size is less than this.
const SIZE_LIMIT: usize = 16;

/// An object type that can be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Object {
    pub of: TraitRef,
    pub bindings: Vec<(usize, Term)>,
    pub is_send: bool,
}

/// All that a program does with its object.
pub(super) struct Route {
    pub start: Object,
    /// The same type as `main` writes it, when it hands the object to the generic function.
    pub argument: Option<Object>,
    /// One for each upcast of the state.
    pub legs: Vec<Leg>,
    /// The first is of the object as the last leg leaves it. Each other is of an upcast of that.
    pub visits: Vec<Visit>,
    /// Whether it is upcast to `dyn Send` as well.
    pub drops_principal: bool,
    /// Whether the language leaves it open that a compiler rejects the program.
    pub is_doubtful: bool,
}

pub(super) struct Leg {
    pub target: Object,
    /// The type of each arm of a join.
    pub arms: Vec<ArmType>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ArmType {
    Object(Object),
    Concrete,
    Never,
}

pub(super) struct Visit {
    pub object: Object,
    pub calls: Vec<Call>,
}

pub(super) struct Call {
    pub of: TraitRef,
    /// The method's position in its trait.
    pub method: usize,
    /// Whether the object's trait has only one supertrait with this method, so that a call leaves nothing to infer.
    pub is_unique: bool,
    pub answer: usize,
}

/// What the compiler can know in `main`, or in the generic function.
struct Scope<'a> {
    state: &'a State,
    graph: &'a Graph,
    is_hidden: bool,
}

/// The bits of an answer that tell which method gave it.
pub(super) fn method_number(index: usize, method: usize) -> usize {
    (index * MOST_METHODS + method + 1) * size_factor(TYPE_PARAMS)
}

/// What the size of a type argument is multiplied by in an answer.
pub(super) fn size_factor(position: usize) -> usize {
    SIZE_LIMIT.pow(position as u32)
}

/// Whether a type without parameters implements `Small`.
pub(super) fn is_small(term: &Term) -> bool {
    matches!(term.normalized(false).atom, Atom::U8 | Atom::Ref(Life::Static))
}

impl Route {
    /// `None` if the state asks for something that cannot be written, or that is not valid.
    pub fn of(state: &State) -> Option<Route> {
        let graph = &state.graph;
        let outside = Scope { state, graph, is_hidden: false };
        let inside = Scope { is_hidden: state.hides_mirror, ..outside };
        // The function has no lifetime parameter.
        let generic = written_root(state).instantiate(&Args { life: Life::Static, ..Args::identity() });
        let concrete = generic.instantiate(&state.instance);
        let is_well_formed = graph.is_valid() && graph.small_args(&concrete).all(|it| it.bare() == Some(Atom::U8));
        if !is_well_formed || !sites_fit(state) || graph.elaborate(&generic).len() > MOST_SUPERTRAITS {
            return None;
        }
        let start = inside.object(if state.function.is_some() { &generic } else { &concrete }, state.is_send)?;
        let argument = match state.function {
            Some(Function::Takes) => Some(outside.object(&concrete, state.is_send)?),
            _ => None,
        };
        let mut is_doubtful = doubts::has_doubtful_trait(graph) || doubts::is_doubtful(graph, &start.of);
        is_doubtful |= state.hides_mirror && doubts::binds_to_a_projection(graph);
        let mut legs: Vec<Leg> = Vec::new();
        for upcast in &state.upcasts {
            let leg = inside.leg(legs.last().map_or(&start, |leg| &leg.target), upcast)?;
            if let Site::Join(join) = &upcast.site {
                is_doubtful |= !inside.is_join_specified(join, &leg.arms)? || (upcast.is_at_static && !join.is_typed);
            }
            legs.push(leg);
        }
        let mut end = legs.last().map_or(&start, |leg| &leg.target).clone();
        let mut caller = inside;
        if state.function == Some(Function::Returns) {
            (end.of, caller) = (end.of.instantiate(&state.instance), outside);
        }
        is_doubtful |=
            doubts::is_doubtful(graph, &end.of) || (argument.is_some() && doubts::is_doubtful(graph, &concrete));
        let drops_principal = state.tries_every_upcast && caller.is_send(&end);
        Some(Route { visits: caller.visits(end), start, argument, legs, drops_principal, is_doubtful })
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.visits.iter().flat_map(|visit| &visit.calls)
    }
}

/// The bound of the object type, without arguments for parameters that its trait lacks.
fn written_root(state: &State) -> TraitRef {
    let root = &state.graph.traits[ROOT];
    let mut args = Args::default();
    for position in root.type_params() {
        args.types[position] = state.args.types[position].clone();
    }
    if root.has_life {
        args.life = state.args.life;
    }
    TraitRef { index: ROOT, args }
}

/// Whether the pointer can be copied into an array, and a constant has nothing that it cannot evaluate.
fn sites_fit(state: &State) -> bool {
    let has = |form| state.upcasts.iter().any(|it| matches!(&it.site, Site::Join(join) if join.form == form));
    if state.is_const && (has(Form::Closure) || state.function == Some(Function::Takes)) {
        return false;
    }
    state.pointer.is_plain() || !(state.is_const || has(Form::Array))
}

impl Scope<'_> {
    fn object(&self, of: &TraitRef, is_send: bool) -> Option<Object> {
        let bindings = self.graph.bindings(of, self.state.repeats_bindings)?;
        Some(Object { of: of.clone(), bindings, is_send })
    }

    fn is_send(&self, object: &Object) -> bool {
        object.is_send || self.graph.implies_send(object.of.index)
    }

    /// The trait of an object and all its supertraits, as the program writes them.
    fn implied(&self, object: &Object) -> Vec<TraitRef> {
        let written = |of: TraitRef| if self.state.writes_normalized { of.normalized(self.is_hidden) } else { of };
        distinct(self.graph.elaborate(&object.of).into_iter().map(written))
    }

    fn choose(&self, object: &Object, choice: Choice) -> Option<TraitRef> {
        let mut candidates = self.implied(object).into_iter().filter(|it| it.index == choice.index);
        if choice.is_last { candidates.next_back() } else { candidates.next() }
    }

    fn leg(&self, source: &Object, upcast: &Upcast) -> Option<Leg> {
        if upcast.is_send && !self.is_send(source) {
            return None;
        }
        let of = self.choose(source, upcast.target)?;
        let target = self.object(&if upcast.is_at_static { of.at_static() } else { of }, upcast.is_send)?;
        let Site::Join(join) = &upcast.site else { return Some(Leg { target, arms: Vec::new() }) };
        let arm_type = |arm: &Arm| match *arm {
            Arm::Source => Some(ArmType::Object(source.clone())),
            Arm::Target => Some(ArmType::Object(target.clone())),
            Arm::Between(choice) => {
                let between = self.object(&self.choose(source, choice)?, upcast.is_send)?;
                if self.upcasts(&between, &target) { Some(ArmType::Object(between)) } else { None }
            }
            Arm::Concrete => Some(ArmType::Concrete),
            Arm::Diverging => Some(ArmType::Never),
        };
        Some(Leg { arms: join.arms.iter().map(arm_type).collect::<Option<_>>()?, target })
    }

    fn upcasts(&self, from: &Object, to: &Object) -> bool {
        let wanted = to.of.normalized(self.is_hidden);
        let gives_it = |of: &TraitRef| [of, &of.at_static()].iter().any(|it| it.normalized(self.is_hidden) == wanted);
        self.graph.elaborate(&from.of).iter().any(gives_it) && (!to.is_send || self.is_send(from))
    }

    fn coerces(&self, from: &ArmType, to: &ArmType) -> bool {
        match (from, to) {
            (ArmType::Object(from), ArmType::Object(to)) => self.upcasts(from, to),
            (ArmType::Never, _) | (ArmType::Concrete, ArmType::Concrete | ArmType::Object(_)) => true,
            _ => false,
        }
    }

    /// Follows the Reference's steps for a least upper bound. `None` if they find no type. `false` if they need an arm
    /// to be coerced a second time, on which the Reference is not clear.
    fn is_join_specified(&self, join: &Join, arms: &[ArmType]) -> Option<bool> {
        if join.is_typed {
            return Some(true);
        }
        let mut arms: Vec<&ArmType> = arms.iter().filter(|arm| **arm != ArmType::Never).collect();
        // An `else if` is a join of its own, whose value is coerced as a whole.
        let is_nested = join.form == Form::If;
        if is_nested {
            arms.reverse();
        }
        let (mut common, mut has_coerced, mut is_specified) = (arms[0], false, true);
        for arm in &arms[1..] {
            if !self.coerces(arm, common) {
                if !self.coerces(common, arm) {
                    return None;
                }
                is_specified &= !has_coerced || is_nested;
                (common, has_coerced) = (arm, true);
            }
            has_coerced |= *arm != common;
        }
        Some(is_specified)
    }

    fn visits(&self, end: Object) -> Vec<Visit> {
        let mut objects = vec![end.clone()];
        if self.state.tries_every_upcast {
            // One rejected upcast keeps all the others from being built, so those to such traits are only tried alone.
            let merged = doubts::merged_associated_types(self.graph, &end.of, self.is_hidden);
            let mut targets = self.implied(&end);
            targets.retain(|of| !merged.iter().any(|index| self.graph.reaches(of.index, *index)));
            for of in targets.iter().flat_map(|of| [of.clone(), of.at_static()]) {
                if objects.iter().all(|object| object.of != of) {
                    objects.extend(self.object(&of, false));
                }
            }
        }
        let mut room = MOST_CALLS;
        let visit = |object: Object| {
            let mut calls = self.calls(&object);
            calls.truncate(room);
            room -= calls.len();
            Visit { object, calls }
        };
        objects.into_iter().map(visit).collect()
    }

    fn calls(&self, object: &Object) -> Vec<Call> {
        let declared = self.graph.elaborate(&TraitRef { index: object.of.index, args: Args::identity() });
        let mut calls = Vec::new();
        for of in self.implied(object).iter().map(TraitRef::at_static) {
            let is_unique = declared.iter().filter(|other| other.index == of.index).count() == 1;
            for (position, method) in self.graph.traits[of.index].methods.iter().enumerate() {
                if self.can_call(object, &of, method) {
                    calls.push(Call {
                        of: of.clone(),
                        method: position,
                        is_unique,
                        answer: self.answer(&of, position),
                    });
                }
            }
        }
        calls
    }

    fn can_call(&self, object: &Object, of: &TraitRef, method: &Method) -> bool {
        match method {
            Method::Provided | Method::Required | Method::Final | Method::TakesAssociated => true,
            Method::ByValue | Method::WhereSized | Method::GenericWhereSized => false,
            Method::WhereSend => self.is_send(object),
            Method::WhereSmall(term) => self.knows_small(&term.instantiate(&of.args)),
            Method::WhereAssociatedSmall => self.graph.associated(of).is_some_and(|value| self.knows_small(&value)),
        }
    }

    /// The generic function says of each parameter whose argument is `Small` that it is.
    fn knows_small(&self, term: &Term) -> bool {
        let term = term.normalized(self.is_hidden);
        term.bare().is_some() && is_small(&term.instantiate(&self.state.instance))
    }

    /// What static dispatch gives.
    fn answer(&self, of: &TraitRef, method: usize) -> usize {
        let args = of.args.instantiate(&self.state.instance);
        let sizes = self.graph.traits[of.index].type_params().map(|it| args.types[it].size() * size_factor(it));
        method_number(of.index, method) + sizes.sum::<usize>()
    }
}
