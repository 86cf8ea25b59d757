//! Frames with no pending use, and the ways out of any frame.

use super::*;

pub(super) fn rules() -> Vec<Rule> {
    let mut rules = scopes();
    rules.extend([
        unwritten("else")
            .flags(Flags::ELSE)
            .guard(|state, _| state.frames.last().is_some_and(|it| it.opener.is(Flags::TAKES_ELSE) && !it.has_else))
            .effect(|state, _| state.switch_branch())
            .weight(80),
        rule("await", |writer, _| write_await(writer)).guard(|state, _| is_in_future(state)).weight(60),
    ]);
    rules.extend(exits());
    rules.push(
        unwritten("close")
            .flags(Flags::CLOSES)
            .guard(|state, _| !state.frames.is_empty())
            .effect(|state, _| state.close())
            .weight(110),
    );
    rules
}

fn scopes() -> Vec<Rule> {
    vec![
        scope("block", |_, inside| Block::of(inside).expr()).length(2),
        if_else(false).length(3),
        if_else(true).length(2),
        right_of_and(false).length(3),
        right_of_and(true).length(3),
        scope("loop", |writer, inside| {
            Expr::For(writer.label(), Pattern::Wild, Source::Count(Box::new(Expr::Int(2))), Block::of(inside))
        })
        .flags(Flags::LOOP | Flags::REPEATS)
        .length(2),
        scope("closure", |writer, inside| Expr::Invoke(writer.closure(inside).expr().temporary(), Vec::new()))
            .flags(Flags::FUNCTION)
            .length(2),
        scope("closure", |writer, inside| Std::CatchUnwind.of([writer.closure(inside).expr()]))
            .flags(Flags::FUNCTION | Flags::CATCHES_PANICS)
            .length(3),
        scope("async", write_future).flags(Flags::FUNCTION | Flags::ASYNC).length(3),
    ]
}

/// `write` gets the statements of the frame.
fn scope(name: &'static str, write: impl Fn(&mut Writer, Vec<Stmt>) -> Expr + Send + Sync + 'static) -> Rule {
    let write = move |writer: &mut Writer, _| {
        let inside = writer.statements();
        write(writer, inside)
    };
    rule(name, write).flags(Flags::OPENS).longer_by(lengths::layers_inside_outermost).weight(8)
}

/// A condition that only a run can tell.
fn opaque(value: bool) -> Expr {
    Std::Identity.of([Expr::Bool(value)])
}

fn if_else(condition: bool) -> Rule {
    scope("branch", move |writer, inside| Expr::If(opaque(condition).holds(), Block::of(inside), writer.else_branch()))
        .flags(Flags::CONDITIONAL | Flags::TAKES_ELSE)
}

fn right_of_and(left: bool) -> Rule {
    scope("branch", move |_, inside| opaque(left).binary(Operator::And, Block::ending(inside, Expr::Bool(true)).expr()))
        .flags(Flags::CONDITIONAL)
}

fn write_future(writer: &mut Writer, inside: Vec<Stmt>) -> Expr {
    let future = writer.closure(inside).future();
    if writer.support.is_plain() {
        Std::PollOnce.of([future, writer.support.waker()])
    } else {
        Std::BlockOn.of([future])
    }
}

fn write_await(writer: &Writer) -> Expr {
    let future = if writer.support.is_plain() { Std::Ready.of([Expr::Tuple(Vec::new())]) } else { Std::Pause.of([]) };
    future.awaited()
}

fn is_in_future(state: &State) -> bool {
    function(state).is_some_and(|at| state.frames[at].opener.is(Flags::ASYNC))
}

fn exits() -> Vec<Rule> {
    let write_break = |writer: &mut Writer| Expr::Break(writer.label_for(break_target), None);
    vec![
        exit("return", function, |writer| writer.early_return()),
        exit("break", break_target, write_break).guard(|state, _| breaks_a_loop(state) == Some(true)),
        // Any other frame becomes a labelled block.
        exit("break", break_target, write_break)
            .guard(|state, _| breaks_a_loop(state) == Some(false))
            .since(LET_ELSE_SINCE),
        exit("continue", continue_target, |writer| Expr::Continue(writer.label_for(continue_target)))
            .guard(|state, _| continue_target(state).is_some()),
        exit("panic", |state| state.innermost(Flags::CATCHES_PANICS), |_| Std::Panic.of([])),
        exit("try", function, |_| Expr::Try(Box::new(Constructor { path: "None::<()>".into(), ..NONE }.with([]))))
            .flags(Flags::FALLIBLE),
        // The future is dropped where it waits.
        exit("cancel", function, |_| Std::Pending.of([]).awaited()).guard(|state, _| is_in_future(state)),
    ]
}

/// `target` gives the position of the outermost frame that it leaves, or `None` if it leaves `main`.
fn exit(name: &'static str, target: fn(&State) -> Option<usize>, write: fn(&mut Writer) -> Expr) -> Rule {
    rule(name, move |writer, _| write(writer))
        .flags(Flags::EXIT)
        .guard(|state, _| !state.frames.is_empty())
        .effect(move |state, _| {
            state.allow_for_exit();
            let top = state.frames.len() - 1;
            state.is_dead_end |= target(state) != Some(top) && !state.frames[top].opener.is(Flags::CONDITIONAL);
            state.frames[top].is_left = true;
            if let Some(position) = target(state) {
                state.frames[position].is_exit_target = true;
            }
        })
        .length(2)
        .weight(8)
}

fn function(state: &State) -> Option<usize> {
    state.innermost(Flags::FUNCTION)
}

fn break_target(state: &State) -> Option<usize> {
    let target = state.frames.iter().rposition(|frame| !frame.opener.is(Flags::CONDITIONAL));
    target.filter(|at| !state.frames[*at].opener.is(Flags::FUNCTION))
}

fn breaks_a_loop(state: &State) -> Option<bool> {
    break_target(state).map(|at| state.frames[at].opener.is(Flags::LOOP))
}

fn continue_target(state: &State) -> Option<usize> {
    state.innermost(Flags::LOOP | Flags::FUNCTION).filter(|at| state.frames[*at].opener.is(Flags::LOOP))
}
