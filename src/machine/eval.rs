//! Places, expressions and statements.

use super::memory::{Callable, Path, Projection, Value};
use super::{Flow, Machine, Stop, arithmetic};
use crate::lang::*;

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
            it.bind_params(&function.params, args);
            it.body(function.body.as_ref().expect("only functions with bodies are found"))
        })
    }

    fn bind_params(&mut self, params: &'p [(Pattern, Type)], args: Vec<Value<'p>>) {
        for ((pattern, _), value) in params.iter().zip(args) {
            self.bind(if let Pattern::Bind(name, ..) = pattern { name } else { "_" }, value);
        }
    }

    pub(super) fn enter(&mut self, closure: &Callable<'p>, args: Vec<Value<'p>>) -> Flow<'p, Value<'p>> {
        let outer = std::mem::replace(&mut self.names, closure.names.clone());
        let result = self.with_variables(|it| {
            it.bind_params(&closure.code.params, args);
            it.body(&closure.code.body)
        });
        self.names = outer;
        result
    }

    /// Runs a closure or a future, and drops what it captured.
    pub(super) fn consume(&mut self, closure: Value<'p>, args: Vec<Value<'p>>) -> Flow<'p, Value<'p>> {
        let Value::Closure(closure) = closure else { unreachable!("the program is well typed") };
        let result = self.enter(&closure, args);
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
            Stmt::Declare(Pattern::Bind(name, ..)) => self.bind(name, Value::Moved),
            Stmt::Declare(_) | Stmt::Rejected(..) | Stmt::Super(_) | Stmt::Marked(..) => {
                unreachable!("no hunt gives the machine such a statement")
            }
            Stmt::Item(_) => {}
            Stmt::Mark(mark) => self.reached.extend([mark]),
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
            Place::Field(base, position) | Place::Member(base, _, position) => self.place(base)?.field(0, *position),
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
        Ok(self.eval(expr)?.number().bits as u64)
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
        self.call(self.function(name, None), args)
    }

    fn eval(&mut self, expr: &'p Expr) -> Flow<'p, Value<'p>> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        if self.depth == super::MAX_DEPTH {
            return Err(Stop::OutOfFuel);
        }
        self.depth += 1;
        let value = self.value_of(expr);
        self.depth -= 1;
        value
    }

    fn value_of(&mut self, expr: &'p Expr) -> Flow<'p, Value<'p>> {
        Ok(match expr {
            Expr::Bool(value) => Value::bool(*value),
            Expr::Int(value) => Value::int(*value),
            Expr::Number(number) => Value::Number(*number),
            Expr::Text(text) => Value::tuple(text.bytes().map(Value::byte).collect()),
            Expr::Constant(name) => self.enclosed(self.constant(name))?,
            Expr::Elaborated { meant, .. } => self.eval(meant)?,
            Expr::InlineConst(block) => self.branch(block)?,
            Expr::Bytes(_)
            | Expr::Path(_)
            | Expr::Range(..)
            | Expr::Macro(..)
            | Expr::Keyworded(..)
            | Expr::Prefixed(..)
            | Expr::Marked(..)
            | Expr::Matches(..)
            | Expr::PostfixMatch(..) => unreachable!("no hunt gives the machine {expr:?}"),
            Expr::Promoted(value) => {
                let value = self.eval(value)?;
                let slot = self.memory.allocate(value);
                self.memory.borrow(&Path::of(slot))?
            }
            Expr::Not(inner) => {
                let number = self.eval(inner)?.number();
                Value::Number(number.ty.wrapping(!number.bits))
            }
            Expr::Negate(inner) => Value::Number(arithmetic::negated(self.eval(inner)?.number())),
            Expr::Cast(inner, ty) => {
                let value = self.eval(inner)?;
                self.cast(value, ty)
            }
            Expr::Numeric(method, args) => {
                let own = self.eval(&args[0])?.number();
                let other = if let Some(other) = args.get(1) { self.eval(other)?.number() } else { own };
                arithmetic::method(*method, own, other).ok_or(Stop::Panic)?
            }
            Expr::Fill(element, length) => Value::tuple(vec![self.eval(element)?; self.integer(length)? as usize]),
            Expr::Typed(constructor, _) => {
                Value::Record { name: &constructor.path, variant: constructor.variant, fields: Vec::new() }
            }
            Expr::Dispatch(object, name, args) => {
                let object = self.eval(object)?;
                let target = self.target(object.clone());
                let Value::Record { name: of_type, .. } = self.memory.read(&target)? else {
                    unreachable!("it is a struct")
                };
                let function = self.function(name.head().unwrap_or_default(), Some(of_type));
                let args = self.operands(vec![object], args)?;
                self.call(function, args)?
            }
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
            Expr::Compound(operator, place, value) => {
                let (right, path) = (self.eval(value)?.number(), self.place(place)?);
                let result =
                    arithmetic::binary(*operator, self.memory.copy(&path)?.number(), right).ok_or(Stop::Panic)?;
                self.memory.write(&path, Value::Number(result))?;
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
            Expr::Update(_, written, rest) => {
                let values = self.operands(Vec::new(), written.iter().map(|(_, value)| value))?;
                let mut whole = self.eval(rest)?;
                if let Value::Record { fields, .. } = &mut whole {
                    written.iter().zip(values).for_each(|((position, _), value)| fields[*position] = value);
                }
                whole
            }
            Expr::Function(name) => Value::Function(self.function(name, None)),
            Expr::Call(name, args) => {
                let args = self.operands(Vec::new(), args)?;
                self.call(self.function(name, None), args)?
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
                future => self.consume(future, Vec::new())?,
            },
            Expr::Block(label, block) => match self.block(block) {
                Err(Stop::Break(Some(target), value)) if label.as_ref() == Some(target) => value,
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
                self.turns(label, |it| it.with_temporaries(|it| it.conditional(condition, body)))?
            }
            Expr::Loop(label, body) => self.turns(label, |it| it.branch(body).map(Some))?,
            Expr::For(label, pattern, source, body) => {
                let mut items = self.items_of(source)?.into_iter();
                self.turns(label, |it| {
                    let Some(item) = items.next() else { return Ok(None) };
                    let path = Path::of(it.memory.allocate(item));
                    it.with_variables(|it| it.unpack_path(pattern, &path).and_then(|_| it.branch(body)).map(Some))
                })?
            }
            Expr::Match(scrutinee, arms) => self.choose_arm(scrutinee, arms)?,
            Expr::Break(label, None) => return Err(Stop::Break(label.as_ref(), Value::UNIT)),
            Expr::Break(label, Some(value)) => return Err(Stop::Break(label.as_ref(), self.eval(value)?)),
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
        if let Operator::And | Operator::Or = operator {
            let decided = self.enclosed(left)?;
            return if (decided.number().bits == 1) == (operator == Operator::And) {
                self.enclosed(right)
            } else {
                Ok(decided)
            };
        }
        let (left, right) = (self.eval(left)?.number(), self.eval(right)?.number());
        arithmetic::binary(operator, left, right).map(Value::Number).ok_or(Stop::Panic)
    }

    /// A cast to a type that is no scalar unsizes a reference.
    fn cast(&self, value: Value<'p>, to: &Type) -> Value<'p> {
        let number = match &value {
            Value::Number(number) => Some(*number),
            Value::Record { name: path, variant, .. } => self.items.iter().find_map(|item| match &item.kind {
                Kind::Enum(variants) if path.starts_with(&*item.name) => match variants[*variant].discriminant {
                    Some(Expr::Number(number)) => Some(number),
                    _ => None,
                },
                _ => None,
            }),
            _ => None,
        };
        number.zip(to.scalar()).map_or(value, |(number, to)| Value::Number(arithmetic::cast(number, to)))
    }

    fn items_of(&mut self, source: &'p Source) -> Flow<'p, Vec<Value<'p>>> {
        let (first, second) = match source {
            Source::Count(end) => {
                let end = self.eval(end)?.number();
                return Ok((0..end.bits).map(|count| Value::Number(end.ty.wrapping(count))).collect());
            }
            Source::Elements(_, first, second) => (self.elements(first)?, second),
            Source::Groups(grouping, _, array, size) => {
                let (elements, group) = (self.elements(array)?, |it: &[Value<'p>]| Value::tuple(it.to_vec()));
                return Ok(match grouping {
                    Grouping::Chunks => elements.chunks(*size).map(group).collect(),
                    Grouping::ChunksExact => elements.chunks_exact(*size).map(group).collect(),
                    Grouping::Windows => elements.windows(*size).map(group).collect(),
                });
            }
            Source::Adapted(inner, adapter) => {
                let items = self.items_of(inner)?.into_iter();
                return Ok(match *adapter {
                    Adapter::Rev => items.rev().collect(),
                    Adapter::Skip(count) => items.skip(count).collect(),
                    Adapter::StepBy(step) => items.step_by(step).collect(),
                    Adapter::Take(count) => items.take(count).collect(),
                });
            }
            Source::Any(_) => unreachable!("no hunt gives the machine any other iterator"),
        };
        let Some(second) = second else { return Ok(first) };
        Ok(first.into_iter().zip(self.elements(second)?).map(|(one, other)| Value::tuple(vec![one, other])).collect())
    }

    fn elements(&mut self, array: &'p Place) -> Flow<'p, Vec<Value<'p>>> {
        let path = self.place(array)?;
        let Value::Record { fields, .. } = self.memory.read(&path)? else { unreachable!("it is an array") };
        (0..fields.len() as u16).map(|at| Ok(self.memory.borrow(&path.then(Projection::Element(at)))?)).collect()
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
        let mut path = self.place(place)?;
        if matches!(self.memory.read(&path)?, Value::Ref(_)) {
            path = path.then(Projection::Deref);
        }
        match self.memory.copy(&path)? {
            Value::Function(function) => {
                let args = self.operands(Vec::new(), args)?;
                self.call(function, args)
            }
            Value::Closure(closure) if !closure.code.captures.iter().any(|(_, it)| matches!(it, Expr::Move(_))) => {
                let args = self.operands(Vec::new(), args)?;
                self.enter(&closure, args)
            }
            _ => {
                let closure = self.memory.take(&path)?;
                let mut args = self.operands(vec![closure], args)?;
                self.consume(args.remove(0), args)
            }
        }
    }

    /// Tests a condition, and binds its variables in the current scope.
    pub(super) fn holds(&mut self, condition: &'p Condition) -> Flow<'p, bool> {
        match condition {
            Condition::Bool(expr) => Ok(self.enclosed(expr)?.number().bits == 1),
            Condition::Let(pattern, place) => self.unpack(pattern, place),
            Condition::Chain(_) => unreachable!("no hunt gives the machine a let chain"),
        }
    }

    fn conditional(&mut self, condition: &'p Condition, then: &'p Block) -> Flow<'p, Option<Value<'p>>> {
        self.with_variables(|it| if it.holds(condition)? { it.branch(then).map(Some) } else { Ok(None) })
    }

    /// A loop, which ends when a turn gives nothing.
    fn turns(
        &mut self,
        label: &Option<Name>,
        mut turn: impl FnMut(&mut Self) -> Flow<'p, Option<Value<'p>>>,
    ) -> Flow<'p, Value<'p>> {
        let is_own = |target: Option<&Name>| target.is_none() || target == label.as_ref();
        loop {
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
            match turn(self) {
                Ok(None) => break,
                Err(Stop::Break(target, value)) if is_own(target) => return Ok(value),
                Err(Stop::Continue(target)) if is_own(target) => {}
                result => drop(result?),
            }
        }
        Ok(Value::UNIT)
    }
}
