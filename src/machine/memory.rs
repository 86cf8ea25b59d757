//! Values, where they are, and the loans on them.

use smallvec::SmallVec;

use super::Fault;
use crate::lang::{Closure, Function, Number, Scalar};

pub(super) type Slot = usize;
pub(super) type LoanId = usize;

#[derive(Clone)]
pub(super) enum Value<'p> {
    /// Moved out where the compiler keeps track of it, so it is not dropped.
    Moved,
    /// Moved out from behind a reference or an index, where its owner will drop it again.
    Stolen,
    Freed,
    Number(Number),
    /// A tuple, array, cell, struct or enum. `name` is its constructor's, if it has one.
    Record {
        name: &'p str,
        variant: usize,
        fields: Vec<Value<'p>>,
    },
    Box(Slot),
    Ref(LoanId),
    Function(&'p Function),
    Closure(Box<Callable<'p>>),
    /// A future of the standard library, and whether it ever gets ready.
    Future(bool),
}

#[derive(Clone)]
pub(super) struct Callable<'p> {
    pub code: &'p Closure,
    pub names: Vec<(&'p str, Path)>,
    pub captures: Vec<Slot>,
}

/// A place as MIR has it: its pointers are followed anew at each access, and its checks are not repeated.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Path {
    root: Slot,
    steps: SmallVec<[Projection; 6]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Projection {
    Deref,
    Field {
        variant: u16,
        position: u16,
    },
    /// By a number that is known only at run time.
    Index(u16),
    /// By a pattern.
    Element(u16),
}

#[derive(Clone, PartialEq, Eq)]
struct Location {
    slot: Slot,
    fields: SmallVec<[u16; 8]>,
}

/// Where a path leads now, and by what way.
pub(super) struct Found {
    location: Location,
    pointers: SmallVec<[Location; 2]>,
    loans: SmallVec<[LoanId; 4]>,
    is_indexed: bool,
}

struct Loan {
    location: Location,
    /// The loans that it was made through, which a write through it does not disturb.
    parents: SmallVec<[LoanId; 4]>,
    is_disturbed: bool,
}

pub(super) struct Memory<'p> {
    slots: Vec<Value<'p>>,
    loans: Vec<Loan>,
}

impl<'p> Value<'p> {
    pub const UNIT: Value<'p> = Value::Record { name: "", variant: 0, fields: Vec::new() };

    pub fn bool(value: bool) -> Value<'p> {
        Value::Number(Number::of_bool(value))
    }

    /// An integer whose type the program leaves to inference.
    pub fn int(value: u64) -> Value<'p> {
        Value::Number(Scalar::U64.wrapping(value.into()))
    }

    pub fn byte(value: u8) -> Value<'p> {
        Value::Number(Scalar::Unsigned(8).wrapping(value.into()))
    }

    pub fn number(&self) -> Number {
        let Value::Number(number) = self else { unreachable!("the program is well typed") };
        *number
    }

    pub fn tuple(fields: Vec<Value<'p>>) -> Value<'p> {
        Value::Record { name: "", variant: 0, fields }
    }

    fn present(&self) -> Result<&Value<'p>, Fault> {
        match self {
            Value::Moved | Value::Stolen => Err(Fault::Moved),
            Value::Freed => Err(Fault::Freed),
            _ => Ok(self),
        }
    }
}

impl Path {
    pub fn of(root: Slot) -> Path {
        Path { root, steps: SmallVec::new() }
    }

    pub fn then(&self, step: Projection) -> Path {
        let mut path = self.clone();
        path.steps.push(step);
        path
    }

    pub fn field(&self, variant: usize, position: usize) -> Path {
        self.then(Projection::Field { variant: variant as u16, position: position as u16 })
    }
}

impl Location {
    fn contains(&self, other: &Location) -> bool {
        self.slot == other.slot && other.fields.starts_with(&self.fields)
    }
}

impl<'p> Memory<'p> {
    pub fn with_capacity(slots: usize) -> Memory<'p> {
        Memory { slots: Vec::with_capacity(slots), loans: Vec::with_capacity(slots / 4) }
    }

    pub fn allocate(&mut self, value: Value<'p>) -> Slot {
        self.slots.push(value);
        self.slots.len() - 1
    }

    /// How much there is now. What comes after it can be forgotten, once nothing refers to that.
    pub fn extent(&self) -> [usize; 2] {
        [self.slots.len(), self.loans.len()]
    }

    pub fn forget_after(&mut self, [slots, loans]: [usize; 2]) {
        self.slots.truncate(slots);
        self.loans.truncate(loans);
    }

    pub fn owns_nothing(&self, slot: Slot) -> bool {
        matches!(self.slots[slot], Value::Number(_) | Value::Ref(_))
    }

    pub fn free(&mut self, slot: Slot) {
        self.slots[slot] = Value::Freed;
    }

    fn at(&self, location: &Location) -> Result<&Value<'p>, Fault> {
        let mut value = &self.slots[location.slot];
        for position in &location.fields {
            let Value::Record { fields, .. } = value.present()? else { return Err(Fault::Changed) };
            value = fields.get(usize::from(*position)).ok_or(Fault::WrongVariant)?;
        }
        Ok(value)
    }

    fn at_mut(&mut self, location: &Location) -> &mut Value<'p> {
        let mut value = &mut self.slots[location.slot];
        for position in &location.fields {
            let Value::Record { fields, .. } = value else { unreachable!("`find` has been there") };
            value = &mut fields[usize::from(*position)];
        }
        value
    }

    pub fn find(&self, path: &Path) -> Result<Found, Fault> {
        let location = Location { slot: path.root, fields: SmallVec::new() };
        let mut found = Found { location, pointers: SmallVec::new(), loans: SmallVec::new(), is_indexed: false };
        for step in &path.steps {
            let target = match (self.at(&found.location)?.present()?, *step) {
                (Value::Box(slot), Projection::Deref) => Location { slot: *slot, fields: SmallVec::new() },
                (Value::Ref(id), Projection::Deref) => {
                    let loan = &self.loans[*id];
                    if loan.is_disturbed {
                        // A value that is gone is the plainer fault.
                        self.intact(self.at(&loan.location)?)?;
                        return Err(Fault::Changed);
                    }
                    found.loans.push(*id);
                    found.loans.extend_from_slice(&loan.parents);
                    loan.location.clone()
                }
                (Value::Record { variant: actual, .. }, Projection::Field { variant, position }) => {
                    if *actual != usize::from(variant) {
                        return Err(Fault::WrongVariant);
                    }
                    found.location.fields.push(position);
                    continue;
                }
                (Value::Record { fields, .. }, Projection::Index(position) | Projection::Element(position)) => {
                    if usize::from(position) >= fields.len() {
                        return Err(Fault::StaleBounds);
                    }
                    found.is_indexed |= matches!(step, Projection::Index(_));
                    found.location.fields.push(position);
                    continue;
                }
                _ => unreachable!("the program is well typed"),
            };
            found.pointers.push(std::mem::replace(&mut found.location, target));
        }
        self.at(&found.location)?;
        Ok(found)
    }

    /// What is in a place, even if it is gone.
    pub fn peek(&self, path: &Path) -> Result<&Value<'p>, Fault> {
        self.at(&self.find(path)?.location)
    }

    /// What is in a place, of which parts may be gone.
    pub fn read(&self, path: &Path) -> Result<&Value<'p>, Fault> {
        self.peek(path)?.present()
    }

    fn intact(&self, value: &Value<'p>) -> Result<(), Fault> {
        match value.present()? {
            Value::Record { fields, .. } => fields.iter().try_for_each(|field| self.intact(field)),
            Value::Box(slot) => self.intact(&self.slots[*slot]),
            _ => Ok(()),
        }
    }

    pub fn copy(&self, path: &Path) -> Result<Value<'p>, Fault> {
        if let (Value::Number(number), []) = (&self.slots[path.root], &path.steps[..]) {
            return Ok(Value::Number(*number));
        }
        let value = self.peek(path)?;
        self.intact(value)?;
        Ok(value.clone())
    }

    pub fn take(&mut self, path: &Path) -> Result<Value<'p>, Fault> {
        let found = self.find(path)?;
        self.intact(self.at(&found.location)?)?;
        let is_tracked = found.loans.is_empty() && !found.is_indexed;
        Ok(self.overwrite(&found, if is_tracked { Value::Moved } else { Value::Stolen }))
    }

    /// Returns what was there.
    pub fn write(&mut self, path: &Path, value: Value<'p>) -> Result<Value<'p>, Fault> {
        let found = self.find(path)?;
        match self.at(&found.location)? {
            Value::Freed => Err(Fault::Freed),
            // No drop flag is kept for what lies behind a reference or an index.
            Value::Moved if found.is_indexed || !found.loans.is_empty() => Err(Fault::Moved),
            _ => Ok(self.overwrite(&found, value)),
        }
    }

    fn overwrite(&mut self, found: &Found, value: Value<'p>) -> Value<'p> {
        for (id, loan) in self.loans.iter_mut().enumerate() {
            let is_hit = found.location.contains(&loan.location)
                || loan.location.contains(&found.location)
                || found.pointers.iter().any(|pointer| loan.location.contains(pointer));
            loan.is_disturbed |= is_hit && !found.loans.contains(&id);
        }
        std::mem::replace(self.at_mut(&found.location), value)
    }

    /// A write to a cell, which those who hold a loan on it must expect.
    pub fn swap_quietly(&mut self, path: &Path, value: Value<'p>) -> Result<Value<'p>, Fault> {
        let found = self.find(path)?;
        Ok(std::mem::replace(self.at_mut(&found.location), value))
    }

    pub fn fields_mut(&mut self, path: &Path) -> Result<&mut Vec<Value<'p>>, Fault> {
        let found = self.find(path)?;
        if let Value::Record { fields, .. } = self.at_mut(&found.location) { Ok(fields) } else { Err(Fault::Moved) }
    }

    /// What a derived `Clone` makes of a value.
    pub fn duplicate(&mut self, value: Value<'p>) -> Value<'p> {
        match value {
            Value::Box(slot) => {
                let content = self.duplicate(self.slots[slot].clone());
                Value::Box(self.allocate(content))
            }
            Value::Record { name, variant, fields } => {
                Value::Record { name, variant, fields: fields.into_iter().map(|it| self.duplicate(it)).collect() }
            }
            value => value,
        }
    }

    pub fn borrow(&mut self, path: &Path) -> Result<Value<'p>, Fault> {
        let Found { location, loans, .. } = self.find(path)?;
        self.intact(self.at(&location)?)?;
        self.loans.push(Loan { location, parents: loans, is_disturbed: false });
        Ok(Value::Ref(self.loans.len() - 1))
    }
}
