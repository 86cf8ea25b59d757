//! Patterns. As in compiled code, a match tests each place once, borrows before the guard, and moves after it.

use super::memory::{Path, Projection, Value};
use super::{Fault, Flow, Machine};
use crate::lang::{Arm, Binding, Expr, Pattern, Place};

/// The variant and the length that each tested place had.
type Tested = Vec<(Path, (usize, usize))>;

/// One way in which a pattern matches.
type Bindings<'p> = Vec<(&'p str, Source)>;

#[derive(Clone)]
enum Source {
    Place(Binding, Path),
    Elements(Vec<Path>),
}

impl<'p> Machine<'p> {
    pub(super) fn unpack(&mut self, pattern: &'p Pattern, place: &'p Place) -> Flow<'p, bool> {
        let path = self.place(place)?;
        self.unpack_path(pattern, &path)
    }

    pub(super) fn unpack_path(&mut self, pattern: &'p Pattern, path: &Path) -> Flow<'p, bool> {
        let ways = self.ways(pattern, path, &mut Tested::new())?;
        let Some(bindings) = ways.first() else { return Ok(false) };
        self.bind_all(bindings)?;
        Ok(true)
    }

    pub(super) fn choose_arm(&mut self, scrutinee: &'p Place, arms: &'p [Arm]) -> Flow<'p, Value<'p>> {
        let path = self.place(scrutinee)?;
        let mut tested = Tested::new();
        for arm in arms {
            for bindings in self.ways(&arm.pattern, &path, &mut tested)? {
                if let Some(value) = self.with_variables(|it| it.try_arm(arm, &bindings))? {
                    return Ok(value);
                }
            }
        }
        unreachable!("the match is exhaustive")
    }

    fn try_arm(&mut self, arm: &'p Arm, bindings: &Bindings<'p>) -> Flow<'p, Option<Value<'p>>> {
        let is_borrowed =
            |(_, source): &(&str, Source)| matches!(source, Source::Place(Binding::Ref(_) | Binding::Default, _));
        let (borrowed, moved): (Bindings<'p>, Bindings<'p>) = bindings.iter().cloned().partition(is_borrowed);
        self.bind_all(&borrowed)?;
        if let Some(guard) = &arm.guard {
            for (name, source) in &moved {
                if let Source::Place(_, path) = source {
                    self.names.push((name, path.clone()));
                }
            }
            if !self.holds(guard)? {
                return Ok(None);
            }
        }
        self.bind_all(&moved)?;
        self.enclosed(&arm.body).map(Some)
    }

    fn bind_all(&mut self, bindings: &Bindings<'p>) -> Flow<'p, ()> {
        for (name, source) in bindings {
            let value = match source {
                Source::Place(Binding::Copy | Binding::Mutable, path) => self.memory.copy(path)?,
                Source::Place(Binding::Move, path) => self.memory.take(path)?,
                Source::Place(Binding::Ref(_) | Binding::Default, path) => self.memory.borrow(path)?,
                Source::Elements(paths) => {
                    Value::tuple(paths.iter().map(|path| self.memory.take(path)).collect::<Result<_, _>>()?)
                }
            };
            self.bind(name, value);
        }
        Ok(())
    }

    fn test(&self, path: &Path, tested: &mut Tested) -> Result<(usize, usize), Fault> {
        if let Some((_, result)) = tested.iter().find(|(known, _)| known == path) {
            return Ok(*result);
        }
        let result = match self.memory.read(path)? {
            Value::Record { variant, fields, .. } => (*variant, fields.len()),
            Value::Number(number) => (number.bits as usize, 0),
            _ => unreachable!("the program is well typed"),
        };
        tested.push((path.clone(), result));
        Ok(result)
    }

    /// Every way in which the pattern matches, in the order in which a guard is tried on them.
    fn ways(&self, pattern: &'p Pattern, path: &Path, tested: &mut Tested) -> Result<Vec<Bindings<'p>>, Fault> {
        let mut own = Bindings::new();
        let parts: Vec<(&Pattern, Path)> = match pattern {
            Pattern::Wild => Vec::new(),
            Pattern::Int(value) if self.test(path, tested)?.0 as u64 == *value => Vec::new(),
            Pattern::Range(low, high) => {
                let number = self.memory.read(path)?.number();
                let is_inside =
                    [low.compare(number), number.compare(*high)].iter().flatten().all(|order| order.is_le());
                return Ok(if is_inside { vec![own] } else { Vec::new() });
            }
            Pattern::Value(value) => {
                let Expr::Constant(name) = &**value else { unreachable!("no hunt gives the machine {value:?}") };
                let Expr::Number(number) = self.constant(name) else { unreachable!("`{name}` is a literal") };
                return Ok(if self.memory.read(path)?.number() == *number { vec![own] } else { Vec::new() });
            }
            Pattern::Rest | Pattern::Macro(..) | Pattern::Prefixed(..) | Pattern::Guarded(..) | Pattern::Grouped(_) => {
                unreachable!("no hunt gives the machine {pattern:?}")
            }
            Pattern::Typed(inner, _) => vec![(inner, path.clone())],
            Pattern::Ends(first, last) => {
                let (_, length) = self.test(path, tested)?;
                let positions = (0..first.len()).chain(length - last.len()..length);
                first.iter().chain(last).zip(positions.map(|at| path.then(Projection::Element(at as u16)))).collect()
            }
            Pattern::Bind(name, binding, within) => {
                own.push((name, Source::Place(*binding, path.clone())));
                within.iter().map(|within| (&**within, path.clone())).collect()
            }
            Pattern::Tuple(fields) => fields.iter().enumerate().map(|(at, it)| (it, path.field(0, at))).collect(),
            Pattern::Construct(constructor, fields) if self.test(path, tested)?.0 == constructor.variant => {
                fields.iter().enumerate().map(|(at, it)| (it, path.field(constructor.variant, at))).collect()
            }
            Pattern::Slice(elements, rest) => {
                let (_, length) = self.test(path, tested)?;
                if length < elements.len() || (length > elements.len() && rest.is_none()) {
                    return Ok(Vec::new());
                }
                let element = |at: usize| path.then(Projection::Element(at as u16));
                if let Some(name) = rest {
                    own.push((name, Source::Elements((elements.len()..length).map(element).collect())));
                }
                elements.iter().enumerate().map(|(at, it)| (it, element(at))).collect()
            }
            Pattern::Deref(_, target) | Pattern::Peel(target) => vec![(target, path.then(Projection::Deref))],
            Pattern::Or(choices) => {
                let mut ways = Vec::new();
                for choice in choices {
                    ways.extend(self.ways(choice, path, tested)?);
                }
                return Ok(ways);
            }
            Pattern::Int(_) | Pattern::Construct(..) => return Ok(Vec::new()),
        };
        let mut ways = vec![own];
        for (part, path) in parts {
            let more = self.ways(part, &path, tested)?;
            ways = ways.iter().flat_map(|way| more.iter().map(|next| [&way[..], next].concat())).collect();
        }
        Ok(ways)
    }
}
