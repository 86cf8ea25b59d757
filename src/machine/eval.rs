//! Places, expressions and statements.

use super::memory::{Callable, Path, Projection, Value};
use super::{Flow, Machine, Stop};
use crate::lang::{Block, Closure, Condition, Expr, Function, Name, Operator, Place, SOME, Stmt};

impl<'p> Machine<'p> {
    fn has_short_temporaries(&self) -> bool {
        self.program.edition >= 2024
    }

    /// The body of a function or a closure.
    pub(super) fn body(&mut self, block: &'p Block) -> Flow<'p, Value<'p>> {
        match self.with_temporaries(|it| it.block(block)) {
            Err(Stop::Return(value)) => Ok(value),
            result => result,
        }
    }

    pub(super) fn call(&mut self, function: &'p Function, args: Vec<Value<'p>>) -> Flow<'p, Value<'p>> {
        self.with_variables(|it| {
            for ((name, _), value) in function.signature.params.iter().zip(args) {
                it.bind(name, value);
            }
            it.body(&function.body)
        })
    }

    pub(super) fn enter(&mut self, closure: &Callable<'p>) -> Flow<'p, Value<'p>> {
        let outer = std::mem::replace(&mut self.names, closure.names.clone());
        let result = self.body(&closure.code.body);
        self.names = outer;
        result
    }

    /// Runs a closure or a future, and drops what it captured.
    pub(super) fn consume(&mut self, closure: Value<'p>) -> Flow<'p, Value<'p>> {
        let Value::Closure(closure) = closure else { unreachable!("the program is well typed") };
        let result = self.enter(&closure);
        self.unwind(result, closure.captures.into_iter().rev().collect())
    }

    fn block(&mut self, block: &'p Block) -> Flow<'p, Value<'p>> {
        self.with_variables(|it| {
            for statement in &block.statements {
                it.statement(statement)?;
            }
            match &block.tail {
                None => Ok(Value::UNIT),
                Some(tail) if it.has_short_temporaries() => it.enclosed(tail),
                Some(tail) => it.eval(tail),
            }
        })
    }

    /// An expression that is a scope for its temporaries.
    pub(super) fn enclosed(&mut self, expr: &'p Expr) -> Flow<'p, Value<'p>> {
        self.with_temporaries(|it| it.eval(expr))
    }

    fn branch(&mut self, block: &'p Block) -> Flow<'p, Value<'p>> {
        self.with_temporaries(|it| it.block(block))
    }

    fn statement(&mut self, statement: &'p Stmt) -> Flow<'p, ()> {
        match statement {
            Stmt::Let { name, value: Expr::Borrow(_, Place::Temporary(extended)), .. } => {
                let value = self.enclosed(extended)?;
                self.bind(name, value);
                let reference = self.memory.borrow(&self.lookup(name))?;
                self.bind(name, reference);
            }
            Stmt::Let { name, value, .. } => {
                let value = self.enclosed(value)?;
                self.bind(name, value);
            }
            Stmt::Unpack(pattern, place, otherwise) => {
                if !self.with_temporaries(|it| it.unpack(pattern, place))? {
                    self.branch(otherwise.as_ref().expect("a pattern that can fail has an `else`"))?;
                }
            }
            Stmt::Expr(expr) => self.with_temporaries(|it| {
                let value = it.eval(expr)?;
                it.discard(value)
            })?,
        }
        Ok(())
    }

    fn lookup(&self, name: &str) -> Path {
        let (_, path) = self.names.iter().rfind(|(known, _)| *known == name).expect("the variable is declared");
        path.clone()
    }

    pub(super) fn place(&mut self, place: &'p Place) -> Flow<'p, Path> {
        Ok(match place {
            Place::Var(name) => self.lookup(name),
            Place::Field(base, position) => self.place(base)?.field(0, *position),
            Place::Deref(pointer) => self.place(pointer)?.then(Projection::Deref),
            Place::Index(base, index) => {
                let base = self.place(base)?;
                let index = self.integer(index)?;
                let Value::Record { fields, .. } = self.memory.read(&base)? else { unreachable!("it is a sequence") };
                if index >= fields.len() as u64 {
                    return Err(Stop::Panic);
                }
                base.then(Projection::Index(index as u16))
            }
            Place::Temporary(value) => {
                let value = self.eval(value)?;
                self.temporary(value)
            }
            Place::Elaborated { meant, .. } => self.place(meant)?,
        })
    }

    fn integer(&mut self, expr: &'p Expr) -> Flow<'p, u64> {
        let Value::Int(value) = self.eval(expr)? else { unreachable!("the program is well typed") };
        Ok(value)
    }

    /// Evaluates operands after those in `values`. If one has no value, those before it are dropped.
    fn operands(
        &mut self,
        mut values: Vec<Value<'p>>,
        operands: impl IntoIterator<Item = &'p Expr>,
    ) -> Flow<'p, Vec<Value<'p>>> {
        for operand in operands {
            match self.eval(operand) {
                Ok(value) => values.push(value),
                Err(stop) => {
                    let slots = values.into_iter().map(|value| self.memory.allocate(value)).collect();
                    return self.unwind(Err(stop), slots);
                }
            }
        }
        Ok(values)
    }

    fn borrow(&mut self, place: &'p Place) -> Flow<'p, Value<'p>> {
        let path = self.place(place)?;
        Ok(self.memory.borrow(&path)?)
    }

    fn method(&mut self, receiver: &'p Place, name: &str, args: &'p [Expr]) -> Flow<'p, Value<'p>> {
        let receiver = self.borrow(receiver)?;
        let args = self.operands(vec![receiver], args)?;
        self.call(self.function(name), args)
    }

    fn eval(&mut self, expr: &'p Expr) -> Flow<'p, Value<'p>> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        Ok(match expr {
            Expr::Bool(value) => Value::Bool(*value),
            Expr::Int(value) => Value::Int(*value),
            Expr::Copy(place) => {
                let path = self.place(place)?;
                self.memory.copy(&path)?
            }
            Expr::Move(place) => {
                let path = self.place(place)?;
                self.memory.take(&path)?
            }
            Expr::Borrow(_, place) => self.borrow(place)?,
            Expr::Assign(place, value) => self.assign(place, value)?,
            Expr::AddAssign(place, value) => {
                let (right, path) = (self.integer(value)?, self.place(place)?);
                let Value::Int(left) = self.memory.copy(&path)? else { unreachable!("the program is well typed") };
                self.memory.write(&path, Value::Int(left + right))?;
                Value::UNIT
            }
            Expr::OverloadedAddAssign(place, value) => self.method(place, "add_assign", std::slice::from_ref(value))?,
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right)?,
            Expr::Tuple(fields) | Expr::Array(fields) => Value::tuple(self.operands(Vec::new(), fields)?),
            Expr::Construct(constructor, written) => {
                let values = self.operands(Vec::new(), written.iter().map(|(_, value)| value))?;
                let mut fields = vec![Value::Moved; values.len()];
                for ((position, _), value) in written.iter().zip(values) {
                    fields[*position] = value;
                }
                Value::Record { name: &constructor.path, variant: constructor.variant, fields }
            }
            Expr::Function(name) => Value::Function(self.function(name)),
            Expr::Call(name, args) => {
                let args = self.operands(Vec::new(), args)?;
                self.call(self.function(name), args)?
            }
            Expr::Invoke(place, args) => self.invoke(place, args)?,
            Expr::Method(receiver, name, args) => self.method(receiver, name, args)?,
            Expr::Std(function, args) => {
                let args = self.operands(Vec::new(), args)?;
                self.library(*function, args)?
            }
            Expr::Closure(code) | Expr::Async(code) => self.capture(code)?,
            Expr::Await(future) => match self.eval(future)? {
                Value::Future(true) => Value::UNIT,
                Value::Future(false) => return Err(Stop::Cancel),
                future => self.consume(future)?,
            },
            Expr::Block(label, block) => match self.block(block) {
                Err(Stop::Break(Some(target))) if label.as_ref() == Some(target) => Value::UNIT,
                result => result?,
            },
            Expr::If(condition, then, otherwise) => {
                let attempt = |it: &mut Self| it.conditional(condition, then);
                let taken = if self.has_short_temporaries() { self.with_temporaries(attempt)? } else { attempt(self)? };
                match (taken, otherwise) {
                    (Some(value), _) => value,
                    (None, Some(otherwise)) => self.branch(otherwise)?,
                    (None, None) => Value::UNIT,
                }
            }
            Expr::While(label, condition, body) => {
                self.turns(label, u64::MAX, |it| it.with_temporaries(|it| it.conditional(condition, body)))?
            }
            Expr::Repeat(label, count, body) => self.turns(label, *count, |it| it.branch(body).map(Some))?,
            Expr::Match(scrutinee, arms) => self.choose_arm(scrutinee, arms)?,
            Expr::Break(label) => return Err(Stop::Break(label.as_ref())),
            Expr::Continue(label) => return Err(Stop::Continue(label.as_ref())),
            Expr::Return(None) => return Err(Stop::Return(Value::UNIT)),
            Expr::Return(Some(value)) => return Err(Stop::Return(self.eval(value)?)),
            Expr::Try(option) => match self.eval(option)? {
                Value::Record { variant, mut fields, .. } if variant == SOME.variant => fields.remove(0),
                none => return Err(Stop::Return(none)),
            },
        })
    }

    fn assign(&mut self, place: &'p Place, value: &'p Expr) -> Flow<'p, Value<'p>> {
        let value = self.eval(value)?;
        let path = match self.place(place) {
            Ok(path) => path,
            Err(stop) => {
                let slot = self.memory.allocate(value);
                return self.unwind(Err(stop), vec![slot]);
            }
        };
        let old = self.memory.write(&path, value)?;
        self.discard(old)?;
        Ok(Value::UNIT)
    }

    fn binary(&mut self, operator: Operator, left: &'p Expr, right: &'p Expr) -> Flow<'p, Value<'p>> {
        Ok(match operator {
            Operator::And | Operator::Or => match self.enclosed(left)? {
                Value::Bool(value) if value == (operator == Operator::And) => self.enclosed(right)?,
                decided => decided,
            },
            Operator::Add => Value::Int(self.integer(left)? + self.integer(right)?),
            Operator::Eq => Value::Bool(self.integer(left)? == self.integer(right)?),
        })
    }

    fn capture(&mut self, code: &'p Closure) -> Flow<'p, Value<'p>> {
        let values = self.operands(Vec::new(), code.captures.iter().map(|(_, value)| value))?;
        let mut closure = Callable { code, names: self.names.clone(), captures: Vec::new() };
        for ((name, _), value) in code.captures.iter().zip(values) {
            let slot = self.memory.allocate(value);
            closure.names.push((name, Path::of(slot)));
            closure.captures.push(slot);
        }
        Ok(Value::Closure(Box::new(closure)))
    }

    fn invoke(&mut self, place: &'p Place, args: &'p [Expr]) -> Flow<'p, Value<'p>> {
        let path = self.place(place)?;
        match self.memory.copy(&path)? {
            Value::Function(function) => {
                let args = self.operands(Vec::new(), args)?;
                self.call(function, args)
            }
            Value::Closure(closure) if !closure.code.captures.iter().any(|(_, it)| matches!(it, Expr::Move(_))) => {
                self.enter(&closure)
            }
            _ => {
                let closure = self.memory.take(&path)?;
                self.consume(closure)
            }
        }
    }

    /// Tests a condition, and binds its variables in the current scope.
    pub(super) fn holds(&mut self, condition: &'p Condition) -> Flow<'p, bool> {
        match condition {
            Condition::Bool(expr) => Ok(matches!(self.enclosed(expr)?, Value::Bool(true))),
            Condition::Let(pattern, place) => self.unpack(pattern, place),
        }
    }

    fn conditional(&mut self, condition: &'p Condition, then: &'p Block) -> Flow<'p, Option<Value<'p>>> {
        self.with_variables(|it| if it.holds(condition)? { it.branch(then).map(Some) } else { Ok(None) })
    }

    /// A loop, which ends when a turn gives nothing.
    fn turns(
        &mut self,
        label: &Option<Name>,
        count: u64,
        turn: impl Fn(&mut Self) -> Flow<'p, Option<Value<'p>>>,
    ) -> Flow<'p, Value<'p>> {
        let is_own = |target: Option<&Name>| target.is_none() || target == label.as_ref();
        for _ in 0..count {
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
            match turn(self) {
                Ok(None) => break,
                Err(Stop::Break(target)) if is_own(target) => break,
                Err(Stop::Continue(target)) if is_own(target) => {}
                result => drop(result?),
            }
        }
        Ok(Value::UNIT)
    }
}
