use super::{Ending, Fault, run};
use crate::lang::Mutability::Shared;
use crate::lang::*;

const LOUD: Constructor = Constructor::of_struct("Loud");

fn loud(number: u64) -> Expr {
    LOUD.with([Expr::Int(number)])
}

fn print(value: Expr) -> Stmt {
    Std::Print("see").of([value]).stmt()
}

fn boxed(value: Expr) -> Expr {
    Std::BoxNew.of([value])
}

#[track_caller]
fn check(edition: u16, statements: Vec<Stmt>, output: &str, ending: Ending) {
    let body = Block::of([Std::Print("drop").of([var("self").deref().field(0).copy()]).stmt()]);
    let items = vec![Item::destructor(word("Loud"), body)];
    let program = Program { edition, items: items.into(), main: Block::of(statements) };
    let found = run(&program);
    let lines = found.output.lines().collect::<Vec<_>>().join(", ");
    assert_eq!((lines.as_str(), found.ending), (output, ending), "{}", print_statements(&program.main));
}

#[test]
fn variables_drop_last_first_and_moved_ones_not_at_all() {
    let mut statements = vec![declare("a", false, loud(1)), declare("b", false, loud(2)), declare("c", false, loud(3))];
    statements.push(Std::Drop.of([Expr::Move(var("b"))]).stmt());
    check(2021, statements.clone(), "drop 2, drop 3, drop 1", Ending::Finished);
    statements.push(Expr::Tuple(vec![loud(4), loud(5), Std::Panic.of([])]).stmt());
    check(2021, statements, "drop 2, drop 5, drop 4, drop 3, drop 1", Ending::Panicked);
}

#[test]
fn the_edition_decides_when_temporaries_end() {
    let otherwise = Some(Block::of([print(Expr::Int(9))]));
    let test = Expr::If(Condition::Let(Pattern::Int(0), loud(1).temporary().field(0)), Block::default(), otherwise);
    check(2021, vec![test.clone().stmt()], "see 9, drop 1", Ending::Finished);
    check(2024, vec![test.stmt()], "drop 1, see 9", Ending::Finished);
    let block = Block::ending([declare("a", false, loud(1))], loud(2).temporary().field(0).copy()).expr();
    check(2021, vec![print(block.clone())], "drop 1, see 2, drop 2", Ending::Finished);
    check(2024, vec![print(block)], "drop 2, drop 1, see 2", Ending::Finished);
}

#[test]
fn each_fault_is_told_apart() {
    let after = |value: Expr, then: Vec<Stmt>| [vec![declare("x", true, value)], then].concat();
    let (x, fault) = (|| var("x"), Ending::Fault);
    let (lend, read) = (declare("r", false, x().deref().borrow(Shared)), print(var("r").deref().copy()));
    let moved = vec![Std::Drop.of([Expr::Move(x())]).stmt(), print(x().deref().copy())];
    check(2021, after(boxed(Expr::Int(1)), moved), "", fault(Fault::Moved));
    let freed = vec![lend.clone(), x().assign(boxed(Expr::Int(2))).stmt(), read.clone()];
    check(2021, after(boxed(Expr::Int(1)), freed), "", fault(Fault::Freed));
    let changed = vec![lend, x().deref().assign(Expr::Int(2)).stmt(), read];
    check(2021, after(boxed(Expr::Int(1)), changed), "", fault(Fault::Changed));

    let shrink = Block::ending([x().assign(boxed(Expr::Array(Vec::new()))).stmt()], Expr::Int(0)).expr();
    let stale = vec![print(x().deref().index(Expr::Int(0)).index(shrink).copy())];
    check(2021, after(boxed(Expr::Array(vec![Expr::Array(vec![Expr::Int(1)])])), stale), "", fault(Fault::StaleBounds));

    let some = |inner: Pattern| Pattern::Construct(SOME, vec![inner]);
    let guard = Block::ending([x().assign(NONE.with([])).stmt()], Expr::Bool(false)).expr().holds();
    let arm = |pattern, guard| Arm { pattern, guard, body: Block::default().expr() };
    let arms = vec![
        arm(some(Pattern::Wild), Some(guard)),
        arm(some(Pattern::Bind("v".into(), Binding::Ref(Shared), None)), None),
    ];
    check(2021, after(SOME.with([Expr::Int(1)]), vec![Expr::Match(x(), arms).stmt()]), "", fault(Fault::WrongVariant));
}

#[test]
fn an_endless_loop_runs_out_of_fuel() {
    check(2021, vec![Expr::While(None, Expr::Bool(true).holds(), Block::default()).stmt()], "", Ending::OutOfFuel);
}

#[test]
fn endless_recursion_runs_out_of_fuel_and_not_of_stack() {
    let again = || Block::of([call("again", []).stmt()]);
    let items = vec![Item::function("again", NO_PARAMS, UNIT, again())];
    let program = Program { edition: 2021, items: items.into(), main: again() };
    // Unoptimised frames are large. All the fuel would take hundreds of times as much.
    assert_eq!(stacker::grow(8 << 20, || run(&program).ending), Ending::OutOfFuel);
}
