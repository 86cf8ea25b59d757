//! Rules that use a place, or two, in one statement.

use super::*;

pub(super) fn rules() -> Vec<Rule> {
    [reads_and_writes(), moves(), loans(), between_places()].into_iter().flatten().collect()
}

fn reads_and_writes() -> Vec<Rule> {
    vec![
        on_place("read", write_read)
            .flags(Flags::BORROWS)
            .places(|_, _| true)
            .does(|state, place| {
                let access = if state.is_counter(place) { Access::Copy } else { Access::Borrow(Shared) };
                state.access(place, access)
            })
            .longer_by(lengths::not_innermost)
            .weight(50),
        // With an empty value, where the type has one.
        writing(on_place("assign", write_assignment))
            .places(|_, _| true)
            .of_type(is_sized)
            .does(|state, place| state.assign(place, true))
            .weight(55),
        // With a full value all the same.
        writing(on_place("assign", |writer, place| writer.expr(place).assign(writer.full_value(place))))
            .of_type(|ty| is_sized(ty) && can_be_empty(ty))
            .does(|state, place| state.assign(place, false))
            .rare()
            .weight(20),
        writing(on_place("compound-assign", |writer, place| writer.expr(place).add_assign(Expr::Int(1))))
            .places(State::is_counter)
            .does(add_to_counter)
            .length(2)
            .weight(20),
        writing(on_place("call", |writer, place| {
            Std::Replace.of([writer.expr(place).borrow(Mut), writer.empty_value(place)])
        }))
        .of_type(is_sized)
        .does(|state, place| {
            state.borrow(place, Mut);
            state.assign(place, true);
        })
        .length(2)
        .longer_by(lengths::on_a_side)
        .weight(25),
        on_place("set-cell", write_set_cell)
            .of_type(is_cell)
            .does(|state, place| state.borrow(place, Shared))
            .weight(35),
    ]
}

fn writing(rule: Rule) -> Rule {
    rule.longer_by(lengths::refused_write).simplifies(TO_ASSIGN_ANY_PART)
}

fn write_read(writer: &mut Writer, place: Place) -> Expr {
    let expr = writer.expr(place);
    if writer.state.is_counter(place) { writer.support.show(expr.copy()) } else { writer.look_as(expr, place) }
}

fn write_assignment(writer: &mut Writer, place: Place) -> Expr {
    let value = if writer.state.is_counter(place) { writer.counter_value() } else { writer.empty_value(place) };
    writer.expr(place).assign(value)
}

pub(super) fn add_to_counter(state: &mut State, place: Place) {
    state.access(place, Access::Copy);
    state.access(place, Access::Write);
}

fn is_cell(ty: &[Layer]) -> bool {
    ty.last() == Some(&Layer::Cell)
}

fn write_set_cell(writer: &mut Writer, cell: Place) -> Expr {
    let content = Place::part(cell.var, cell.height() - 1);
    Std::CellSet.of([writer.expr(cell).borrow(Shared), writer.empty_value(content)])
}

fn moves() -> Vec<Rule> {
    vec![
        on_place("move", |writer, place| Std::Drop.of([writer.take(place)]))
            .of_type(|ty| is_sized(ty) && !is_copy(ty))
            .does(|state, place| state.access(place, Access::Move))
            .longer_by(lengths::refused_move)
            .weight(40),
        destructure(|layer| layer_pattern(layer, Pattern::Wild, bind(TAKEN)))
            .of_type(|ty| matches!(ty, [part @ .., outer] if (outer.has_side() || outer.is_enum()) && !is_copy(part)))
            .weight(20),
        destructure(|layer| layer_pattern(layer, bind(TAKEN), Pattern::Wild))
            .of_type(|ty| ty.last() == Some(&Layer::Pair) || is_array_that_moves(ty))
            .does(|state, place| move_out(state, place, true))
            .rare()
            .weight(12),
        destructure(|_| Pattern::Slice(vec![Pattern::Wild], Some(TAKEN.into())))
            .of_type(is_array_that_moves)
            .rare()
            .weight(12),
    ]
}

const TAKEN: &str = "taken";

/// Moves something out of the outermost layer of a place with a pattern that binds [`TAKEN`], and drops it.
fn destructure(pattern: fn(Layer) -> Pattern) -> Rule {
    let write = move |writer: &mut Writer, place: Place| {
        writer.note_move(place.var);
        let layer = outermost_layer(&writer.state, place);
        let dropped = Std::Drop.of([take(TAKEN)]).stmt();
        if layer.can_be_empty() {
            let matches = Condition::Let(pattern(layer), writer.expr(place));
            return vec![Expr::If(matches, Block::of([dropped]), None).stmt()];
        }
        vec![Stmt::Unpack(pattern(layer), writer.expr(place), None), dropped]
    };
    let mut rule = on_place("destructure", write)
        .flags(Flags::MOVES_BY_PATTERN)
        .parts_only()
        .does(|state, place| move_out(state, place, false))
        .longer_by(lengths::refused_move);
    rule.properties.detail = Some(|state, place| outermost_layer(state, place).word());
    rule
}

fn outermost_layer(state: &State, place: Place) -> Layer {
    state.layers(place)[place.height() - 1]
}

fn is_array_that_moves(ty: &[Layer]) -> bool {
    ty.last() == Some(&Layer::Array) && !is_copy(ty)
}

fn move_out(state: &mut State, place: Place, is_side: bool) {
    if outermost_layer(state, place).can_be_empty() {
        state.access(place, Access::Copy);
    }
    state.access_by_pattern(place, Place { height: place.height - 1, is_side, ..place }, Access::Move);
}

fn loans() -> Vec<Rule> {
    vec![
        borrow(Shared),
        borrow(Mut).simplifies(TO_ASSIGN_ANY_PART),
        borrow_by_pattern(Shared),
        borrow_by_pattern(Mut).simplifies(TO_ASSIGN_ANY_PART),
        capture(|writer, place| closure_that_borrows(writer, place, Shared))
            .flags(Flags::BORROWS)
            .does(|state, place| capture_by_reference(state, place, Shared, Access::Borrow(Shared))),
        capture(|writer, place| closure_that_borrows(writer, place, Mut))
            .of_type(is_sized)
            .does(|state, place| capture_by_reference(state, place, Mut, Access::Write))
            .simplifies(TO_ASSIGN_ANY_PART),
        capture(closure_that_drops)
            .places(|state, place| state.path(place).is_empty())
            .of_type(|ty| !is_copy(ty))
            .does(|state, place| {
                state.access(place, Access::Move);
                let closure = state.declare(state.layers(place).into(), VarKind::Closure(Access::Move));
                state.flow(place.var, closure);
            })
            .simplifies(TO_MOVE),
        on_place("call", write_closure_call)
            .operands(|state| {
                let vars = (0..=state.newest_var()).map(|var| state.whole(var));
                vars.filter(|place| access_of_call(state, *place).is_some()).map(Operand::Place).collect()
            })
            .does(|state, place| state.access(place, access_of_call(state, place).expect("it is a closure")))
            .weight(35),
    ]
}

/// Into a new variable. Through a reference, this is a reborrow.
fn borrow(mutability: Mutability) -> Rule {
    on_place("borrow", move |writer, place| writer.declare_newest(writer.expr(place).borrow(mutability)))
        .flags(Flags::DECLARES | Flags::BORROWS)
        .does(move |state, place| {
            state.borrow(place, mutability);
            state.refer(place, mutability, VarKind::Local);
        })
        .length(2)
        .longer_by(lengths::on_a_side)
        .weight(20)
}

/// The same, by a `let` or `let else` with a pattern.
fn borrow_by_pattern(mutability: Mutability) -> Rule {
    let write = move |writer: &mut Writer, place: Place| {
        let (_, entered) = split_at_binding(writer.state.ty(place));
        let binding = Pattern::Bind(name(writer.state.newest_var()).into(), Binding::Ref(mutability), None);
        let otherwise = can_be_empty(entered).then(|| Block::of([writer.early_return().stmt()]));
        Stmt::Unpack(pattern_through(entered, false, binding), writer.expr(place), otherwise)
    };
    on_place("borrow", write)
        .flags(Flags::DECLARES)
        .parts_only()
        .of_type(|ty| !split_at_binding(ty).1.is_empty())
        .does(move |state, place| {
            state.access(place, Access::Copy);
            state.allow_for_exit();
            state.access_by_pattern(place, state.bound(place), Access::Borrow(mutability));
            state.refer(state.bound(place), mutability, VarKind::Binding);
        })
        .since(LET_ELSE_SINCE)
        .rare()
        .weight(15)
}

/// Stores a closure in a new variable.
fn capture(closure: fn(&mut Writer, Place) -> Closure) -> Rule {
    let write = move |writer: &mut Writer, place: Place| {
        let closure = closure(writer, place).expr();
        writer.declare_newest(closure)
    };
    on_place("capture", write).flags(Flags::DECLARES).parts_only().rare().weight(15)
}

fn capture_by_reference(state: &mut State, place: Place, mutability: Mutability, access_in_body: Access) {
    let whole = state.whole(place.var);
    state.borrow(whole, mutability);
    state.access(place, access_in_body);
    state.refer(whole, mutability, VarKind::Closure(Access::Borrow(mutability)));
}

/// It reads its place, or assigns to it.
fn closure_that_borrows(writer: &mut Writer, place: Place, mutability: Mutability) -> Closure {
    // From 2021 on, a closure captures its place, short of any index and any packed field.
    let captured = if writer.state.edition < 2021 {
        writer.state.whole(place.var)
    } else {
        let stop = writer.state.path(place).iter().rposition(|layer| layer.is_sequence() || *layer == Layer::Packed);
        Place::part(place.var, place.height() + stop.map_or(0, |at| at + 1))
    };
    let meant = writer.project(var("captured").deref(), captured.height(), place);
    let expr = PlaceExpr::Elaborated { written: Box::new(writer.expr(place)), meant: Box::new(meant) };
    let action = match mutability {
        Shared => writer.look_as(expr, place),
        Mut => expr.assign(writer.empty_value(place)),
    };
    let captures = vec![("captured".into(), writer.expr(captured).borrow(mutability))];
    Closure::without_params(captures, Block::of([action.stmt()]))
}

fn closure_that_drops(writer: &mut Writer, place: Place) -> Closure {
    let body = Block::of([Std::Drop.of([Expr::Move(writer.expr(place))]).stmt()]);
    Closure::without_params(vec![(name(place.var).into(), writer.take(place))], body)
}

fn access_of_call(state: &State, place: Place) -> Option<Access> {
    if let VarKind::Closure(access) = state.var(place.var).kind { Some(access) } else { None }
}

fn write_closure_call(writer: &mut Writer, closure: Place) -> Expr {
    if access_of_call(&writer.state, closure) == Some(Access::Move) {
        writer.note_move(closure.var);
    }
    Expr::Invoke(writer.expr(closure), Vec::new())
}

fn between_places() -> Vec<Rule> {
    vec![
        // `to = &from`, which repoints a reference or stores a loan. It may go through a cell.
        on_pair("store-loan", write_store)
            .guard(|state, pair| {
                stored_reference(state.ty(pair.place())).is_some_and(|(_, target)| target == state.ty(pair.source()))
            })
            .effect(|state, pair| store_loan(state, pair.place(), pair.source()))
            .weight(85),
        // `to = from`. A mutable reference would be reborrowed, which is the rule above.
        on_pair("move", |writer, to, from| writer.expr(to).assign(writer.take(from)))
            .guard(|state, pair| {
                pair.place().var != pair.source().var && state.ty(pair.place()) == state.ty(pair.source())
            })
            .of_type(|ty| is_sized(ty) && !is_mutable_reference(ty))
            .effect(|state, pair| transfer(state, pair.place(), pair.source()))
            .simplifies(TO_MOVE)
            .length(2)
            .weight(50),
    ]
}

fn on_pair(name: &'static str, write: fn(&mut Writer, Place, Place) -> Expr) -> Rule {
    let pairs = |state: &State| {
        let mut places = state.places();
        places.retain(|place| !state.is_counter(*place));
        places.iter().flat_map(|&to| places.iter().map(move |&from| Operand::Pair { to, from })).collect()
    };
    rule(name, move |writer, pair| write(writer, pair.place(), pair.source()))
        .operands(pairs)
        .simplifies(TO_ASSIGN_ANY_PART)
}

/// The reference that a place holds, directly or in a cell, and its target.
fn stored_reference(ty: &[Layer]) -> Option<(Mutability, &[Layer])> {
    let (reference, target) = ty.strip_suffix(&[Layer::Cell]).unwrap_or(ty).split_last()?;
    Some((reference.mutability()?, target))
}

fn store_loan(state: &mut State, to: Place, from: Place) {
    let (mutability, _) = stored_reference(state.ty(to)).expect("the guard holds");
    state.borrow(from, mutability);
    let receivers = state.store(to, from);
    state.lend(from, LoanKind::Deep(mutability), receivers);
    state.access(to, if is_cell(state.ty(to)) { Access::Borrow(Shared) } else { Access::Write });
}

fn write_store(writer: &mut Writer, to: Place, from: Place) -> Expr {
    let ty = writer.state.ty(to);
    let (mutability, _) = stored_reference(ty).expect("the guard holds");
    let loan = writer.expr(from).borrow(mutability);
    if is_cell(ty) { Std::CellSet.of([writer.expr(to).borrow(Shared), loan]) } else { writer.expr(to).assign(loan) }
}

fn transfer(state: &mut State, to: Place, from: Place) {
    state.access(from, if is_copy(state.ty(from)) { Access::Copy } else { Access::Move });
    if has_references(state.ty(from)) {
        state.store(to, from);
    }
    state.assign(to, false);
}
