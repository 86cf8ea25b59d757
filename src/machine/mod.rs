//! Runs a `lang` program on fuel. Gives its output, in which destructors show, or its first fault.
//!
//! It follows the order in which rustc evaluates places, so it also gives a meaning to programs that must be rejected.

mod arithmetic;
mod eval;
mod library;
mod matching;
mod memory;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use crate::lang::{Expr, Function, Item, Kind, Name, Program, Stmt};
use memory::{Memory, Path, Projection, Slot, Value};

/// How many expressions a run may evaluate.
const FUEL: u32 = 300_000;
/// How deep the expressions under way may nest, through calls too. A run that goes deeper counts as out of fuel.
const MAX_DEPTH: u32 = 128;
/// Most runs need no more slots than this, so their memory never has to move.
const ROOM: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub output: String,
    pub ending: Ending,
    /// The marks of the branches that it took, and any others.
    pub reached: BTreeSet<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Finished,
    Panicked,
    Fault(Fault),
    OutOfFuel,
}

/// What no safe program may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    Moved,
    Freed,
    WrongVariant,
    StaleBounds,
    Changed,
    /// These are the goals of the `signatures` hunt.
    Outlived,
    WrongType,
    Duplicated,
    NotSend,
    Misaligned,
    EmptySlot,
    MovedPin,
}

/// Why an expression has no value.
enum Stop<'p> {
    Break(Option<&'p Name>, Value<'p>),
    Continue(Option<&'p Name>),
    Return(Value<'p>),
    Panic,
    /// The future that is running is dropped where it waits.
    Cancel,
    Fault(Fault),
    OutOfFuel,
}

type Flow<'p, T> = Result<T, Stop<'p>>;

struct Machine<'p> {
    program: &'p Program,
    memory: Memory<'p>,
    names: Vec<(&'p str, Path)>,
    /// What open scopes will drop, innermost last.
    variables: Vec<Slot>,
    temporaries: Vec<Slot>,
    /// With those that stand in `main`.
    items: Vec<&'p Item>,
    output: String,
    reached: BTreeSet<u32>,
    /// What destructors have noted.
    log: u64,
    is_panicking: bool,
    fuel: u32,
    depth: u32,
}

pub(crate) fn run(program: &Program) -> Run {
    let local =
        program.main.statements.iter().filter_map(|it| if let Stmt::Item(item) = it { Some(&**item) } else { None });
    let items: Vec<&Item> = local.chain(program.items.iter()).collect();
    let mut machine = Machine {
        items,
        reached: BTreeSet::new(),
        program,
        memory: Memory::with_capacity(ROOM),
        names: Vec::with_capacity(ROOM / 4),
        variables: Vec::with_capacity(ROOM / 4),
        temporaries: Vec::new(),
        output: String::new(),
        log: 0,
        is_panicking: false,
        fuel: FUEL,
        depth: 0,
    };
    let ending = match machine.body(&program.main) {
        Ok(_) => Ending::Finished,
        Err(Stop::Panic) => Ending::Panicked,
        Err(Stop::Fault(fault)) => Ending::Fault(fault),
        Err(Stop::OutOfFuel) => Ending::OutOfFuel,
        Err(_) => unreachable!("no jump leaves a function"),
    };
    Run { output: machine.output, ending, reached: machine.reached }
}

impl Ending {
    pub fn fault(self) -> Option<Fault> {
        if let Ending::Fault(fault) = self { Some(fault) } else { None }
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Fault::Moved => "uses a value that was moved",
            Fault::Freed => "uses a value that was freed",
            Fault::WrongVariant => "reads a field of the wrong variant",
            Fault::StaleBounds => "indexes past a bounds check that no longer holds",
            Fault::Changed => "uses a reference whose target was changed",
            Fault::Outlived => "keeps a borrow after it has ended",
            Fault::WrongType => "takes a value for one of another type",
            Fault::Duplicated => "copies a value that is not `Copy`",
            Fault::NotSend => "passes a value that is not `Send` for one that is",
            Fault::Misaligned => "makes a reference that is not aligned",
            Fault::EmptySlot => "calls through an empty slot of a vtable",
            Fault::MovedPin => "moves a value that is pinned",
        })
    }
}

impl From<Fault> for Stop<'_> {
    fn from(fault: Fault) -> Self {
        Stop::Fault(fault)
    }
}

impl<'p> Machine<'p> {
    /// Functions and methods share one name space. With a type, an impl for another does not count.
    fn function(&self, name: &str, of_type: Option<&str>) -> &'p Function {
        // An impl stands after its trait, and overrides it.
        for item in self.items.iter().rev() {
            let candidates = match &item.kind {
                Kind::Impl { target, .. } if of_type.is_some() && target.head() != of_type => continue,
                Kind::Function(_) => std::slice::from_ref(*item),
                _ => item.members(),
            };
            let found = candidates.iter().find(|it| it.name == name).and_then(Item::as_function);
            if let Some(function) = found.filter(|it| it.body.is_some()) {
                return function;
            }
        }
        unreachable!("the program defines `{name}`")
    }

    fn destructor(&self, of_type: &str) -> Option<&'p Function> {
        if of_type.is_empty() {
            return None;
        }
        self.items.iter().find_map(|item| match &item.kind {
            Kind::Impl { of: Some(of), target, members }
                if of.head() == Some("Drop") && target.head() == Some(of_type) =>
            {
                members[0].as_function()
            }
            _ => None,
        })
    }

    fn constant(&self, name: &str) -> &'p Expr {
        match self.items.iter().find(|item| item.name == name).map(|item| &item.kind) {
            Some(Kind::Constant { value: Some(value), .. }) => value,
            _ => unreachable!("the program defines `{name}`"),
        }
    }

    fn bind(&mut self, name: &'p str, value: Value<'p>) {
        let slot = self.memory.allocate(value);
        self.variables.push(slot);
        self.names.push((name, Path::of(slot)));
    }

    fn temporary(&mut self, value: Value<'p>) -> Path {
        let slot = self.memory.allocate(value);
        self.temporaries.push(slot);
        Path::of(slot)
    }

    fn with_variables<T>(&mut self, work: impl FnOnce(&mut Self) -> Flow<'p, T>) -> Flow<'p, T> {
        let (names, variables) = (self.names.len(), self.variables.len());
        let result = work(self);
        self.names.truncate(names);
        if self.variables.len() == variables {
            return result;
        }
        let slots = self.variables.split_off(variables);
        self.unwind(result, slots)
    }

    fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> Flow<'p, T>) -> Flow<'p, T> {
        let temporaries = self.temporaries.len();
        let result = work(self);
        if self.temporaries.len() == temporaries {
            return result;
        }
        let slots = self.temporaries.split_off(temporaries);
        self.unwind(result, slots)
    }

    /// Drops what a scope owns, last first, however it is left.
    fn unwind<T>(&mut self, result: Flow<'p, T>, slots: Vec<Slot>) -> Flow<'p, T> {
        self.clean_up(result, slots.into_iter().rev(), Self::release)
    }

    /// Does each of some drops, even after one has panicked.
    fn clean_up<T, P>(
        &mut self,
        mut result: Flow<'p, T>,
        parts: impl Iterator<Item = P>,
        drop: impl Fn(&mut Self, P) -> Flow<'p, ()>,
    ) -> Flow<'p, T> {
        let was_panicking = self.is_panicking;
        for part in parts {
            if matches!(result, Err(Stop::Fault(_) | Stop::OutOfFuel)) {
                break;
            }
            self.is_panicking |= matches!(result, Err(Stop::Panic));
            if let Err(stop) = drop(self, part) {
                result = Err(stop);
            }
        }
        self.is_panicking = was_panicking;
        result
    }

    fn release(&mut self, slot: Slot) -> Flow<'p, ()> {
        let result = if self.memory.owns_nothing(slot) { Ok(()) } else { self.drop_in_place(&Path::of(slot)) };
        self.memory.free(slot);
        result
    }

    fn discard(&mut self, value: Value<'p>) -> Flow<'p, ()> {
        if matches!(value, Value::Number(_) | Value::Ref(_) | Value::Moved)
            || matches!(&value, Value::Record { name: "", fields, .. } if fields.is_empty())
        {
            return Ok(());
        }
        let slot = self.memory.allocate(value);
        self.release(slot)
    }

    fn drop_in_place(&mut self, path: &Path) -> Flow<'p, ()> {
        match self.memory.peek(path)? {
            Value::Stolen => Err(Fault::Moved.into()),
            Value::Box(slot) => self.release(*slot),
            Value::Closure(closure) => closure.captures.clone().into_iter().try_for_each(|slot| self.release(slot)),
            Value::Record { name, fields, .. } => {
                let (positions, mut result) = (0..fields.len() as u16, Ok(()));
                if let Some(destructor) = self.destructor(name) {
                    let receiver = self.memory.borrow(path)?;
                    result = self.call(destructor, vec![receiver]).map(drop);
                }
                self.clean_up(result, positions, |it, at| it.drop_in_place(&path.then(Projection::Element(at))))
            }
            _ => Ok(()),
        }
    }
}
