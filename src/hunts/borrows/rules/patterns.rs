//! Pending uses by a pattern: match guards, and code that runs while a binding is alive.

use super::pending::{giving_one, hold, pending};
use super::*;

const IF_LET_GUARDS_SINCE: u32 = 95;
/// How often the body of a `while let` runs.
const TURNS: u64 = 2;

/// How a pattern binds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Ref(Mutability),
    /// The scrutinee is a reference to the place.
    Default(Mutability),
    Move,
}

const PLAINEST_MODE: Mode = Mode::Ref(Shared);
const MODES: [Mode; 5] = [PLAINEST_MODE, Mode::Ref(Mut), Mode::Default(Shared), Mode::Default(Mut), Mode::Move];

/// A place as patterns see it.
pub(super) struct Scrutinee {
    expr: PlaceExpr,
    mode: Mode,
    /// The layers between it and its binding.
    entered: Layers,
    name: &'static str,
    /// Looks at the binding.
    look: Expr,
}

type WriteGuard = fn(&Writer, Scrutinee, Vec<Stmt>) -> Expr;

pub(super) fn guards() -> Vec<Rule> {
    let mut rules = Vec::from(MODES.map(|mode| guard(mode, failing)));
    let rare = |write: WriteGuard| MODES.map(|mode| guard(mode, write).rare());
    rules.extend(rare(succeeding));
    rules.extend(rare(between_variants).map(|rule| rule.of_type(tests_only_one_enum)));
    rules.extend(rare(using_its_binding));
    // A guard runs once for each alternative.
    rules.extend(rare(after_or_pattern).map(|rule| rule.flags(Flags::REPEATS)));
    rules.push(guard(PLAINEST_MODE, after_at_pattern).of_type(|ty| !split_at_binding(ty).1.is_empty()).rare());
    rules.extend(rare(if_let_guard).map(|rule| rule.since(IF_LET_GUARDS_SINCE)));
    rules.extend(rare(only_failing).map(|rule| rule.flags(Flags::EXITS_AFTER)));
    rules.extend(rare(only_succeeding).map(|rule| rule.flags(Flags::EXITS_AFTER)));
    rules
}

fn matching<C: Code + 'static>(name: &'static str, mode: Mode, write: fn(&Writer, Scrutinee, Vec<Stmt>) -> C) -> Rule {
    let write = move |writer: &mut Writer, operand: Operand, inside| {
        let place = operand.place();
        if mode == Mode::Move {
            writer.note_move(place.var);
        }
        let scrutinee = Scrutinee::new(writer, writer.expr(place), place, mode);
        write(writer, scrutinee, inside)
    };
    let rule = pending(name, write).longer_by(lengths::layers_inside_binding);
    if mode == PLAINEST_MODE { rule } else { rule.rare() }
}

/// The accesses that come before a guard or a body. Gives the mutability with which the scrutinee is borrowed.
fn start_match(state: &mut State, place: Place, mode: Mode) -> Mutability {
    let outer = if let Mode::Default(mutability) = mode { mutability } else { Shared };
    state.borrow(place, outer);
    if let Some(mutability) = mode.mutability() {
        state.access_by_pattern(place, state.bound(place), Access::Borrow(mutability));
    }
    outer
}

fn guard(mode: Mode, write: WriteGuard) -> Rule {
    let rule = matching("guard", mode, write)
        .does(move |state, place| {
            start_match(state, place, mode);
            hold(state, place, LoanKind::Deep(mode.mutability().unwrap_or(Shared)));
        })
        .on_close(move |state, place| {
            state.access_by_pattern(place, state.bound(place), mode.mutability().map_or(Access::Move, Access::Borrow));
        });
    if mode != Mode::Move {
        return rule;
    }
    rule.flags(Flags::MOVES_BY_PATTERN)
        .of_type(|ty| !is_copy(split_at_binding(ty).0))
        .simplifies(TO_MOVE)
        .simplifies(TO_DESTRUCTURE)
}

fn giving(value: bool, inside: Vec<Stmt>) -> Expr {
    Block::ending(inside, Expr::Bool(value)).expr()
}

/// The next arm has the same pattern, and relies on the tests that were made for this one.
fn failing(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    on.with_failing_arm(on.without_binding(), giving(false, inside))
}

fn succeeding(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    on.with_one_arm(on.with_binding(), Some(giving(true, inside).holds()))
}

/// On a wildcard, between the arms of an enum's two variants.
fn between_variants(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let arms = vec![
        idle_arm(on.empty_variant(), None),
        idle_arm(Pattern::Wild, Some(giving(false, inside).holds())),
        arm(on.with_binding(), on.look.clone()),
    ];
    Expr::Match(on.expr, arms)
}

fn tests_only_one_enum(ty: &[Layer]) -> bool {
    let mut tested = split_at_binding(ty).1.iter().filter(|layer| layer.can_be_empty());
    tested.next().is_some_and(|layer| layer.is_enum()) && tested.next().is_none()
}

fn using_its_binding(writer: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let inside = on.then_look(inside);
    succeeding(writer, on, inside)
}

fn after_or_pattern(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    on.with_failing_arm(Pattern::Or(vec![on.without_binding(); 2]), giving(false, inside))
}

fn after_at_pattern(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let pattern = Pattern::Bind("whole".into(), Binding::Ref(Shared), Some(Box::new(on.with_binding())));
    on.with_one_arm(pattern, Some(giving(true, inside).holds()))
}

fn if_let_guard(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    on.with_one_arm(on.with_binding(), Some(Condition::Let(Pattern::Int(1), giving_one(inside).temporary())))
}

/// It short-circuits past a `return`, so for the compiler it can only fail.
fn only_failing(writer: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    on.with_failing_arm(on.without_binding(), giving(false, inside).binary(Operator::And, writer.early_return()))
}

fn only_succeeding(writer: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let guard = giving(true, inside).binary(Operator::Or, writer.early_return());
    on.with_one_arm(on.with_binding(), Some(guard.holds()))
}

pub(super) fn bodies() -> Vec<Rule> {
    let mut rules = Vec::new();
    rules.extend(in_modes_that_borrow("binding", 2, if_let_body));
    rules.extend(in_modes_that_borrow("binding", 3, match_body));
    rules.extend(
        in_modes_that_borrow("while-let", 3, while_let_body).map(|rule| rule.flags(Flags::LOOP | Flags::REPEATS)),
    );
    rules
}

fn in_modes_that_borrow<C: Code + 'static>(
    name: &'static str,
    plainest_length: usize,
    write: fn(&Writer, Scrutinee, Vec<Stmt>) -> C,
) -> impl Iterator<Item = Rule> {
    MODES.into_iter().filter_map(move |mode| {
        let mutability = mode.mutability()?;
        let rule = matching(name, mode, write).flags(Flags::BINDS).does(move |state, place| {
            let outer = start_match(state, place, mode);
            let binding = state.refer(state.bound(place), mutability, VarKind::Binding);
            state.lend(place, LoanKind::Deep(outer), binding);
        });
        Some(Rule { length: rule.length + plainest_length - 1, ..rule })
    })
}

fn if_let_body(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let body = Block::of(on.then_look(inside));
    Expr::If(Condition::Let(on.with_binding(), on.expr), body, None)
}

fn match_body(_: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Expr {
    let found = arm(on.with_binding(), Block::of(on.then_look(inside)).expr());
    Expr::Match(on.expr, vec![found, idle_arm(Pattern::Wild, None)])
}

fn while_let_body(writer: &Writer, on: Scrutinee, inside: Vec<Stmt>) -> Vec<Stmt> {
    let turns = format!("turns_of_{}", on.name);
    let is_done = var(turns.clone()).copy().binary(Operator::Eq, Expr::Int(TURNS));
    let mut body = vec![
        Expr::If(is_done.holds(), Block::of([Expr::Break(None, None).stmt()]), None).stmt(),
        var(turns.clone()).add_assign(Expr::Int(1)).stmt(),
    ];
    body.extend(on.then_look(inside));
    let repeated = Expr::While(writer.label(), Condition::Let(on.with_binding(), on.expr), Block::of(body));
    vec![declare(turns, true, Expr::Int(0)), repeated.stmt()]
}

fn idle_arm(pattern: Pattern, guard: Option<Condition>) -> Arm {
    Arm { pattern, guard, body: Block::default().expr() }
}

impl Mode {
    fn mutability(self) -> Option<Mutability> {
        match self {
            Mode::Ref(mutability) | Mode::Default(mutability) => Some(mutability),
            Mode::Move => None,
        }
    }
}

impl Scrutinee {
    /// `expr` stands for the place. The binding is the variable of the innermost frame.
    fn new(writer: &mut Writer, expr: PlaceExpr, place: Place, mode: Mode) -> Scrutinee {
        let name = writer.name_of_frame_var();
        let (bound, entered) = split_at_binding(writer.state.ty(place));
        let look = writer.support.look(if mode == Mode::Move { var(name) } else { var(name).deref() }, bound);
        let expr = if let Mode::Default(mutability) = mode { expr.borrow(mutability).temporary() } else { expr };
        Scrutinee { expr, mode, entered: entered.into(), name, look }
    }

    pub fn by_reference(writer: &mut Writer, expr: PlaceExpr, place: Place) -> Scrutinee {
        Scrutinee::new(writer, expr, place, PLAINEST_MODE)
    }

    fn pattern(&self, entered: &[Layer], core: Pattern) -> Pattern {
        match self.mode {
            Mode::Default(_) => Pattern::Peel(Box::new(pattern_through(entered, true, core))),
            _ => pattern_through(entered, false, core),
        }
    }

    fn with_binding(&self) -> Pattern {
        let binding = match self.mode {
            Mode::Ref(mutability) => Binding::Ref(mutability),
            Mode::Default(_) => Binding::Default,
            Mode::Move => Binding::Move,
        };
        self.pattern(&self.entered, Pattern::Bind(self.name.into(), binding, None))
    }

    fn without_binding(&self) -> Pattern {
        self.pattern(&self.entered, Pattern::Wild)
    }

    /// A pattern for the other variant of its one enum.
    fn empty_variant(&self) -> Pattern {
        let at = self.entered.iter().position(|layer| layer.is_enum()).expect("the guard holds");
        let other = match self.entered[at] {
            Layer::Option => Pattern::Construct(NONE, Vec::new()),
            _ => Pattern::Construct(ERR, vec![Pattern::Wild]),
        };
        self.pattern(&self.entered[at + 1..], other)
    }

    fn then_look(&self, mut statements: Vec<Stmt>) -> Vec<Stmt> {
        statements.push(self.look.clone().stmt());
        statements
    }

    pub fn look_if_it_matches(&self) -> Expr {
        self.with_one_arm(self.with_binding(), None)
    }

    /// A match with one arm that looks at the binding, and a wildcard.
    fn with_one_arm(&self, pattern: Pattern, guard: Option<Condition>) -> Expr {
        let found = Arm { pattern, guard, body: self.look.clone() };
        Expr::Match(self.expr.clone(), vec![found, idle_arm(Pattern::Wild, None)])
    }

    /// A match in which an arm whose guard fails comes before the one that looks at the binding.
    fn with_failing_arm(&self, pattern: Pattern, guard: Expr) -> Expr {
        let mut arms = vec![idle_arm(pattern, Some(guard.holds())), arm(self.with_binding(), self.look.clone())];
        if can_be_empty(&self.entered) {
            arms.push(idle_arm(Pattern::Wild, None));
        }
        Expr::Match(self.expr.clone(), arms)
    }
}
