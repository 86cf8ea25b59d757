//! The functions of the standard library that programs may call.

use std::fmt::Write;

use super::memory::{Path, Projection, Value};
use super::{Flow, Machine, Stop};
use crate::lang::{ERR, NONE, OK, SOME, Scalar, Std};

/// That of an option.
fn content(option: Value<'_>) -> Option<Value<'_>> {
    let Value::Record { mut fields, .. } = option else { unreachable!("the program is well typed") };
    fields.pop()
}

impl<'p> Machine<'p> {
    pub(super) fn target(&mut self, pointer: Value<'p>) -> Path {
        Path::of(self.memory.allocate(pointer)).then(Projection::Deref)
    }

    /// Those of the vector or the string that a reference points to.
    fn elements_at(&mut self, pointer: Value<'p>) -> Flow<'p, &mut Vec<Value<'p>>> {
        let target = self.target(pointer);
        Ok(self.memory.fields_mut(&target)?)
    }

    pub(super) fn library(&mut self, function: Std, args: Vec<Value<'p>>) -> Flow<'p, Value<'p>> {
        let mut args = args.into_iter();
        let mut arg = || args.next().expect("the program is well typed");
        Ok(match function {
            Std::BoxNew => Value::Box(self.memory.allocate(arg())),
            Std::Leak => {
                let target = self.target(arg());
                self.memory.borrow(&target)?
            }
            Std::Drop => {
                self.discard(arg())?;
                Value::UNIT
            }
            Std::Replace => {
                let target = self.target(arg());
                self.memory.write(&target, arg())?
            }
            Std::Identity | Std::BlackBox | Std::StringFrom => arg(),
            Std::Note => {
                self.log = self.log.wrapping_mul(31).wrapping_add(arg().number().bits as u64 + 1);
                Value::UNIT
            }
            Std::Noted => Value::int(std::mem::take(&mut self.log)),
            Std::IsPanicking => Value::bool(self.is_panicking),
            Std::Swap => {
                let (one, other) = (self.target(arg()), self.target(arg()));
                let held = self.memory.swap_quietly(&one, Value::UNIT)?;
                let held = self.memory.swap_quietly(&other, held)?;
                self.memory.swap_quietly(&one, held)?
            }
            Std::VecOf => Value::tuple(args.collect()),
            Std::Length => Value::Number(Scalar::USIZE.wrapping(self.elements_at(arg())?.len() as u128)),
            Std::Push => {
                self.elements_at(arg())?.push(arg());
                Value::UNIT
            }
            Std::PushChar => {
                let (bytes, letter) = (self.elements_at(arg())?, char::from_u32(arg().number().bits as u32));
                bytes.extend(String::from_iter(letter).bytes().map(Value::byte));
                Value::UNIT
            }
            Std::Pop => {
                let fields = Vec::from_iter(self.elements_at(arg())?.pop());
                Value::Record { name: "", variant: if fields.is_empty() { NONE } else { SOME }.variant, fields }
            }
            Std::Clone => {
                let original = self.target(arg());
                let value = self.memory.copy(&original)?;
                self.memory.duplicate(value)
            }
            Std::Mix => {
                Value::int((arg().number().bits as u64).wrapping_mul(31).wrapping_add(arg().number().bits as u64))
            }
            Std::Sweep => {
                let (Value::Function(function), inputs) = (arg(), self.target(arg())) else {
                    unreachable!("the program is well typed")
                };
                let Value::Record { fields: inputs, .. } = self.memory.copy(&inputs)? else {
                    unreachable!("it is an array")
                };
                let extent = self.memory.extent();
                for (first, second) in inputs.iter().flat_map(|first| inputs.iter().map(move |second| (first, second)))
                {
                    let answer = self.call(function, vec![first.clone(), second.clone()])?.number();
                    write!(self.output, "{} ", answer.bits).expect("a string takes any text");
                    self.memory.forget_after(extent);
                }
                self.output.push('\n');
                Value::UNIT
            }
            Std::Unwrap => content(arg()).ok_or(Stop::Panic)?,
            Std::UnwrapOr => match content(arg()) {
                Some(value) => {
                    self.discard(arg())?;
                    value
                }
                None => arg(),
            },
            Std::IsErr => Value::bool(matches!(arg(), Value::Record { variant, .. } if variant == ERR.variant)),
            Std::CellNew => Value::tuple(vec![arg()]),
            Std::CellGet => {
                let content = self.target(arg()).field(0, 0);
                self.memory.copy(&content)?
            }
            Std::CellReplace => {
                let content = self.target(arg()).field(0, 0);
                self.memory.swap_quietly(&content, arg())?
            }
            Std::CellSet => {
                let old = self.library(Std::CellReplace, vec![arg(), arg()])?;
                self.library(Std::Drop, vec![old])?
            }
            Std::Print(word) => {
                let gap = if word.is_empty() { "" } else { " " };
                writeln!(self.output, "{word}{gap}{}", arg().number().bits).expect("a string takes any text");
                Value::UNIT
            }
            Std::AssertEq if arg().number().bits == arg().number().bits => Value::UNIT,
            Std::AssertEq | Std::Panic | Std::Unwind => return Err(Stop::Panic),
            Std::CatchUnwind => match self.consume(arg(), Vec::new()) {
                Err(Stop::Panic) => Value::Record { name: "", variant: ERR.variant, fields: Vec::new() },
                result => Value::Record { name: "", variant: OK.variant, fields: vec![result?] },
            },
            Std::BlockOn | Std::PollOnce => match self.consume(arg(), Vec::new()) {
                Err(Stop::Cancel) => Value::UNIT,
                result => result?,
            },
            Std::Ready | Std::Pause => Value::Future(true),
            Std::NoopWaker | Std::WakerFrom => Value::UNIT,
            Std::Pending => Value::Future(false),
        })
    }
}
