//! Pending uses: where Rust evaluates an expression in the middle of using a place.
//!
//! Each opens a frame, and any step may fire inside. Closing the frame completes the use, and an early exit does not.

use super::patterns::Scrutinee;
use super::uses::add_to_counter;
use super::*;

/// `write` gets the statements of the frame. The effect must declare one variable.
pub(super) fn pending<C: Code>(
    name: &'static str,
    write: impl Fn(&mut Writer, Operand, Vec<Stmt>) -> C + Send + Sync + 'static,
) -> Rule {
    let write = move |writer: &mut Writer, operand| {
        let inside = writer.statements();
        write(writer, operand, inside)
    };
    rule(name, write)
        .flags(Flags::OPENS | Flags::DECLARES | Flags::BORROWS)
        .parts_only()
        .does(|state, _| hold_nothing(state))
        .longer_by(lengths::not_innermost)
        .longer_by(lengths::open_frames)
        .simplifies(TO_READ)
}

/// A pending use that is no pattern.
fn in_expression<C: Code>(
    name: &'static str,
    write: impl Fn(&mut Writer, Place, Vec<Stmt>) -> C + Send + Sync + 'static,
) -> Rule {
    pending(name, move |writer, operand, inside| write(writer, operand.place(), inside))
        .longer_by(lengths::layers_inside_place)
}

/// These rules are many, so each has a small weight, and the longer the smaller.
pub(super) fn weigh(rule: Rule) -> Rule {
    Rule { weight: 6u32.saturating_sub(rule.length as u32).max(1), ..rule }
}

fn hold_nothing(state: &mut State) {
    state.declare(Layers::new(), VarKind::Pending);
}

/// Declares a pending use that holds a loan.
pub(super) fn hold(state: &mut State, place: Place, kind: LoanKind) {
    let holder = state.declare(Layers::new(), VarKind::Pending);
    state.lend(place, kind, holder);
}

fn borrow_and_hold(state: &mut State, place: Place, mutability: Mutability) {
    state.borrow(place, mutability);
    hold(state, place, LoanKind::Deep(mutability));
}

/// The statements of a frame as an expression that gives 1.
pub(super) fn giving_one(inside: Vec<Stmt>) -> Expr {
    Block::ending(inside, Expr::Int(1)).expr()
}

pub(super) fn in_expressions() -> Vec<Rule> {
    let mut rules = indices();
    rules.extend([
        lent_beside("argument", Shared, as_argument),
        lent_beside("argument", Mut, as_argument).rare(),
        moved_beside("argument", as_argument).rare(),
        // The method would be found on the target of a mutable reference.
        two_phase("two-phase", write_method_call).of_type(|ty| !is_mutable_reference(ty)).length(2),
    ]);
    for container in [as_tuple_field, as_struct_field] {
        rules.extend([
            lent_beside("field", Shared, container).length(3),
            lent_beside("field", Mut, container).length(4),
            moved_beside("field", container).length(4),
        ]);
    }
    rules.extend(operands().map(|rule| rule.simplifies(TO_ASSIGN)));
    rules
}

fn indices() -> Vec<Rule> {
    vec![
        index(indexed, |writer, expr, place| writer.look_as(expr, place)),
        index(indexed, |writer, expr, place| writer.look_as(expr.borrow(Mut).temporary().deref(), place))
            .on_close(|state, place| state.borrow(place, Mut))
            .rare(),
        index(indexed, |writer, expr, place| expr.assign(writer.full_value(place)))
            .of_type(is_sized)
            .on_close(|state, place| state.assign(place, false))
            .simplifies(TO_ASSIGN)
            .rare(),
        index(indexed, |writer, expr, place| Scrutinee::by_reference(writer, expr, place).look_if_it_matches()).rare(),
        // The next index returns, so only the bounds check is made.
        index(indexed_before_exit, |writer, expr, place| writer.look_as(expr, place))
            .flags(Flags::EXITS_AFTER)
            .guard(|state, operand| next_element(state, operand).is_some())
            .rare(),
    ]
}

/// The frame is an index on the way to the place. `path` writes that way, and `usage` what is then done with the place.
fn index(path: fn(&Writer, Operand, Vec<Stmt>) -> PlaceExpr, usage: fn(&mut Writer, PlaceExpr, Place) -> Expr) -> Rule {
    let write = move |writer: &mut Writer, operand: Operand, inside| {
        let expr = path(writer, operand, inside);
        usage(writer, expr, operand.place())
    };
    pending("index", write)
        .operands(indexed_places)
        .effect(|state, operand| {
            let place = operand.place();
            state.access(place, Access::Copy);
            // The bounds check relies on the pointer to the sequence.
            let layers = state.layers(place);
            match (operand.height()..layers.len()).find(|at| layers[*at].is_pointer()) {
                Some(pointer) => hold(state, Place::part(place.var, pointer + 1), LoanKind::Shallow),
                None => hold_nothing(state),
            }
        })
        .on_close(|state, place| state.borrow(place, Shared))
        .longer_by(lengths::layers_inside_place)
}

fn indexed_places(state: &State) -> Vec<Operand> {
    let mut operands = Vec::new();
    for place in state.places().into_iter().filter(|place| !place.is_side) {
        let sequences = (place.height..).zip(state.path(place)).filter(|(_, layer)| layer.is_sequence());
        operands.extend(sequences.map(|(element, _)| Operand::Indexed { element, place }));
    }
    operands
}

/// The height that the index after the operand's leads to.
fn next_element(state: &State, operand: Operand) -> Option<usize> {
    let place = operand.place();
    (place.height()..operand.height()).rfind(|at| state.layers(place)[*at].is_sequence())
}

/// A place on the operand's path, with the frame as its index.
fn indexed_down_to(writer: &Writer, operand: Operand, inside: Vec<Stmt>, end: Place) -> PlaceExpr {
    let sequence = writer.expr(Place::part(end.var, operand.height() + 1));
    writer.project(sequence.index(giving_one(inside)), operand.height(), end)
}

fn indexed(writer: &Writer, operand: Operand, inside: Vec<Stmt>) -> PlaceExpr {
    indexed_down_to(writer, operand, inside, operand.place())
}

fn indexed_before_exit(writer: &Writer, operand: Operand, inside: Vec<Stmt>) -> PlaceExpr {
    let place = operand.place();
    let next = next_element(&writer.state, operand).expect("the guard holds");
    let sequence = indexed_down_to(writer, operand, inside, Place::part(place.var, next + 1));
    writer.project(sequence.index(giving_one(vec![writer.early_return().stmt()])), next, place)
}

/// Evaluates a value and then the frame, and gives the place where the value has ended up.
type Container = fn(&mut Writer, Expr, Vec<Stmt>) -> PlaceExpr;

fn as_argument(writer: &mut Writer, value: Expr, inside: Vec<Stmt>) -> PlaceExpr {
    writer.support.first(value, Block::of(inside).expr()).temporary()
}

fn as_tuple_field(_: &mut Writer, value: Expr, inside: Vec<Stmt>) -> PlaceExpr {
    Expr::Tuple(vec![value, Block::of(inside).expr()]).temporary().field(0)
}

fn as_struct_field(writer: &mut Writer, value: Expr, inside: Vec<Stmt>) -> PlaceExpr {
    writer.support.need_layer(Layer::Pair);
    let side = Block::ending(inside, writer.leaf_value()).expr();
    Expr::Construct(PAIR, vec![(1, value), (0, side)]).temporary().field(1)
}

fn lent_beside(name: &'static str, mutability: Mutability, container: Container) -> Rule {
    let write = move |writer: &mut Writer, place: Place, inside| {
        let kept = container(writer, writer.expr(place).borrow(mutability), inside);
        writer.look_as(kept.deref(), place)
    };
    in_expression(name, write).does(move |state, place| borrow_and_hold(state, place, mutability))
}

fn moved_beside(name: &'static str, container: Container) -> Rule {
    let write = move |writer: &mut Writer, place: Place, inside| {
        let value = writer.take(place);
        let kept = container(writer, value, inside);
        writer.look_as(kept, place)
    };
    in_expression(name, write)
        // Where its type is expected, a mutable reference is reborrowed.
        .of_type(|ty| is_sized(ty) && !is_copy(ty) && !is_mutable_reference(ty))
        .does(|state, place| {
            state.access(place, Access::Move);
            let holder = state.declare(Layers::new(), VarKind::Pending);
            state.flow(place.var, holder);
        })
        .simplifies(TO_MOVE)
}

/// A mutable borrow that lets others read until it is activated.
fn two_phase(name: &'static str, write: fn(&mut Writer, Place, Vec<Stmt>) -> Expr) -> Rule {
    in_expression(name, write)
        .does(|state, place| {
            state.borrow(place, Mut);
            hold(state, place, LoanKind::Deep(Shared));
        })
        .on_close(|state, place| state.borrow(place, Mut))
}

fn write_method_call(writer: &mut Writer, place: Place, inside: Vec<Stmt>) -> Expr {
    let receiver = writer.expr(place);
    let returned = writer.support.call_method(receiver, Block::of(inside).expr());
    writer.look_as(returned.temporary().deref(), place)
}

/// The frame is the right side of an operator.
fn operands() -> [Rule; 4] {
    [
        in_expression("operand", |writer, place, inside| {
            writer.expr(place).assign(Block::ending(inside, writer.full_value(place)).expr())
        })
        .of_type(is_sized)
        .on_close(|state, place| state.assign(place, false))
        .length(2),
        in_expression("operand", |writer, place, inside| {
            let sum = writer.expr(place).copy().binary(Operator::Add, giving_one(inside));
            writer.support.show(sum)
        })
        .places(State::is_counter)
        .does(|state, place| {
            state.access(place, Access::Copy);
            hold_nothing(state);
        })
        .rare(),
        in_expression("operand", |writer, place, inside| writer.expr(place).add_assign(giving_one(inside)))
            .places(State::is_counter)
            .on_close(add_to_counter)
            .rare(),
        two_phase("operand", |writer, place, inside| {
            let leaf = writer.expr(place);
            writer.support.add_to_leaf(leaf, Block::of(inside).expr())
        })
        .of_type(<[Layer]>::is_empty)
        .rare(),
    ]
}

/// The frame runs beside a temporary that holds a loan and has a destructor. Its first field is 0.
pub(super) fn temporaries() -> Vec<Rule> {
    let always = |_| true;
    let never = |_| false;
    let before_2024 = |edition| edition < 2024;
    vec![
        temporary(always, |_, it, inside| {
            Expr::Match(it.field(0), vec![arm(by_ref("_zero"), Block::of(inside).expr())])
        }),
        temporary(always, |_, it, inside| Expr::If(field_is(0, it), Block::of(inside), None)),
        temporary(before_2024, |_, it, inside| Expr::If(field_is(1, it), Block::default(), Some(Block::of(inside)))),
        temporary(never, |_, it, inside| {
            Expr::If(it.field(0).copy().binary(Operator::Eq, Expr::Int(0)).holds(), Block::of(inside), None)
        }),
        temporary(always, |_, it, mut inside| {
            inside.push(Expr::Break(None, None).stmt());
            Expr::While(None, field_is(0, it), Block::of(inside))
        }),
        temporary(never, |writer, it, mut inside| {
            inside.push(writer.early_return().stmt());
            Stmt::Unpack(Pattern::Int(1), it.field(0), Some(Block::of(inside)))
        })
        .since(LET_ELSE_SINCE),
        // After a block that ends in it.
        temporary(before_2024, |writer, it, inside| {
            writer.support.first(it.field(0).copy().braced(), Block::of(inside).expr())
        }),
        // After a `let` that extends its life.
        temporary(always, |_, it, mut inside| {
            inside.insert(0, declare("_extended", false, it.borrow(Shared)));
            Block::of(inside).expr()
        }),
    ]
}

/// `outlives_frame` tells that for an edition.
fn temporary<C: Code + 'static>(
    outlives_frame: fn(u16) -> bool,
    write: fn(&mut Writer, PlaceExpr, Vec<Stmt>) -> C,
) -> Rule {
    let write = move |writer: &mut Writer, place: Place, inside| {
        writer.support.need_layer(Layer::Guarded);
        let looker = Expr::Function(writer.support.looker(&[writer.state.ty(place), &[Layer::Ref]].concat()));
        let temporary = GUARDED.with([Expr::Int(0), writer.expr(place).borrow(Shared), looker]).temporary();
        write(writer, temporary, inside)
    };
    let effect = move |state: &mut State, place| {
        state.borrow(place, Shared);
        if outlives_frame(state.edition) { hold(state, place, LoanKind::Deep(Shared)) } else { hold_nothing(state) }
    };
    in_expression("temporary", write).does(effect).rare()
}

fn field_is(number: u64, temporary: PlaceExpr) -> Condition {
    Condition::Let(Pattern::Int(number), temporary.field(0))
}
