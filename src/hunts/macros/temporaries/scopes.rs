//! Drop scopes and temporary lifetime extension, as the Reference's chapter on destructors has them.

use crate::lang::{Block, Condition, Expr, Name, Place, Std, Stmt};

const OUTERMOST_SCOPE: usize = 0;

#[derive(Clone, Default)]
enum Value {
    /// It has no destructor and borrows nothing, or it was moved out.
    #[default]
    Inert,
    /// A `()` that may be a constant to rustc, whatever happened on the way to it.
    Unit,
    Noisy(u64),
    Tuple(Vec<Value>),
    /// To a slot, or to a part of it.
    Reference(usize),
}

struct Scope {
    /// Whether it is a temporary scope. The scope of a block's variables is not.
    takes_temporaries: bool,
    slots: Vec<usize>,
}

/// For an extending expression, the depth of the scope to which it extends temporaries.
type Extension = Option<usize>;

#[derive(Clone, Copy, Default)]
pub struct Assumptions {
    pub is_edition_2024: bool,
    /// Whether a temporary that is made only of units is promoted, and so lives for ever.
    pub promotes_units: bool,
    /// Whether a conditional `break` is taken, as it is in a run. The borrow checker also follows the other path.
    pub takes_exits: bool,
}

#[derive(Default)]
struct Evaluator {
    assumptions: Assumptions,
    promoted_slots: Vec<usize>,
    /// From a `break` to the end of its loop, nothing is made, and scopes only end.
    is_leaving: bool,
    /// Each variable and temporary. `None` once its scope has ended.
    slots: Vec<Option<Value>>,
    scopes: Vec<Scope>,
    variables: Vec<(Name, usize)>,
    dropped: Vec<u64>,
    uses_dangling_reference: bool,
}

/// The numbers of the values that some statements drop, in order. `None` if they use a temporary after its scope.
pub fn drops(statements: &[Stmt], assumptions: Assumptions) -> Option<Vec<u64>> {
    let mut evaluator = Evaluator { assumptions, ..Evaluator::default() };
    evaluator.block(&Block::of(statements), None);
    (!evaluator.uses_dangling_reference).then_some(evaluator.dropped)
}

impl Evaluator {
    fn scoped(&mut self, takes_temporaries: bool, evaluate: impl FnOnce(&mut Self) -> Value) -> Value {
        self.scopes.push(Scope { takes_temporaries, slots: Vec::new() });
        let value = evaluate(self);
        for slot in self.scopes.pop().expect("pushed above").slots.into_iter().rev() {
            let held = self.slots[slot].take();
            self.drop(held.unwrap_or_default());
        }
        value
    }

    fn drop(&mut self, value: Value) {
        match value {
            Value::Noisy(number) => self.dropped.push(number),
            Value::Tuple(fields) => fields.into_iter().for_each(|field| self.drop(field)),
            Value::Inert | Value::Unit | Value::Reference(_) => {}
        }
    }

    fn dangles(&self, value: &Value) -> bool {
        match value {
            Value::Reference(slot) => self.slots[*slot].as_ref().is_none_or(|target| self.dangles(target)),
            Value::Tuple(fields) => fields.iter().any(|field| self.dangles(field)),
            Value::Inert | Value::Unit | Value::Noisy(_) => false,
        }
    }

    fn is_constant(&self, value: &Value) -> bool {
        match value {
            Value::Unit => true,
            Value::Reference(slot) => self.promoted_slots.contains(slot),
            Value::Tuple(fields) => fields.iter().all(|field| self.is_constant(field)),
            Value::Inert | Value::Noisy(_) => false,
        }
    }

    fn used(&mut self, value: Value) -> Value {
        self.uses_dangling_reference |= self.dangles(&value);
        value
    }

    fn store(&mut self, value: Value, depth: usize) -> usize {
        let value = self.used(value);
        self.slots.push(Some(value));
        self.scopes[depth].slots.push(self.slots.len() - 1);
        self.slots.len() - 1
    }

    fn block(&mut self, block: &Block, extension: Extension) -> Value {
        self.scoped(false, |this| {
            block.statements.iter().for_each(|statement| this.statement(statement));
            match &block.tail {
                Some(tail) if this.assumptions.is_edition_2024 => this.scoped(true, |this| this.value(tail, extension)),
                Some(tail) => this.value(tail, extension),
                None => Value::Unit,
            }
        })
    }

    fn statement(&mut self, statement: &Stmt) {
        let block = self.scopes.len() - 1;
        self.scoped(true, |this| {
            match statement {
                Stmt::Let { name, value, .. } => {
                    let value = this.value(value, Some(block));
                    let slot = this.store(value, block);
                    this.variables.push((name.clone(), slot));
                }
                Stmt::Expr(expr) => {
                    let value = this.value(expr, None);
                    this.drop(value);
                }
                _ => unreachable!("no layer stands for {statement:?}"),
            }
            Value::Inert
        });
    }

    fn operands(&mut self, operands: &[Expr], extension: Extension) -> Value {
        let values: Vec<Value> = operands.iter().map(|operand| self.value(operand, extension)).collect();
        if self.is_leaving {
            values.into_iter().rev().for_each(|value| self.drop(value));
            return Value::Inert;
        }
        self.used(Value::Tuple(values))
    }

    fn value(&mut self, expr: &Expr, extension: Extension) -> Value {
        match expr {
            _ if self.is_leaving => Value::Inert,
            Expr::Construct(_, fields) => match fields[..] {
                [(_, Expr::Int(number))] => Value::Noisy(number),
                _ => unreachable!("only `Noisy` is constructed"),
            },
            Expr::Tuple(fields) => self.operands(fields, extension),
            Expr::Borrow(_, place) => {
                let slot = self.slot(place, extension, extension);
                self.used(Value::Reference(slot))
            }
            Expr::Move(place) => {
                let slot = self.slot(place, None, None);
                match (place, self.slots[slot].as_mut().expect("a place is in scope")) {
                    (Place::Field(_, position), Value::Tuple(fields)) => std::mem::take(&mut fields[*position]),
                    (_, whole) => std::mem::take(whole),
                }
            }
            Expr::Std(Std::Identity, operands) => self.operands(operands, None),
            // Any other function drops its operands, and gives nothing that matters here.
            Expr::Std(_, operands) | Expr::Call(_, operands) => {
                let operands = self.operands(operands, None);
                self.drop(operands);
                if matches!(expr, Expr::Std(Std::Drop, _)) { Value::Unit } else { Value::Inert }
            }
            Expr::Binary(_, left, _) => self.value(left, None),
            Expr::Block(_, block) => self.block(block, extension),
            Expr::Loop(_, body) => {
                self.block(body, None);
                self.is_leaving = false;
                Value::Unit
            }
            Expr::Break(..) => {
                self.is_leaving = self.assumptions.takes_exits;
                Value::Unit
            }
            // Each condition holds, and the first arm matches.
            Expr::If(Condition::Bool(condition), then, _) => {
                self.scoped(true, |this| this.value(condition, None));
                self.scoped(true, |this| this.block(then, extension))
            }
            Expr::Match(_, arms) => self.scoped(true, |this| this.value(&arms[0].body, extension)),
            Expr::Bool(_) => Value::Inert,
            _ => unreachable!("no layer stands for {expr:?}"),
        }
    }

    /// The slot that holds a place. The base of a field has its scope extended, but is no extending expression.
    fn slot(&mut self, place: &Place, extended_to: Extension, extension: Extension) -> usize {
        match place {
            Place::Var(name) => self.variables.iter().rfind(|(known, _)| known == name).expect("it is declared").1,
            Place::Field(base, _) => self.slot(base, extended_to, None),
            Place::Temporary(expr) => {
                let value = self.value(expr, extension);
                if self.assumptions.promotes_units && self.is_constant(&value) {
                    self.promoted_slots.push(self.slots.len());
                    return self.store(value, OUTERMOST_SCOPE);
                }
                let innermost = self.scopes.iter().rposition(|scope| scope.takes_temporaries);
                self.store(value, extended_to.or(innermost).expect("a statement is a temporary scope"))
            }
            _ => unreachable!("no layer stands for {place:?}"),
        }
    }
}
