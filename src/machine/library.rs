//! The functions of the standard library that programs may call.

use std::fmt::Write;

use super::memory::{Path, Projection, Value};
use super::{Flow, Machine, Stop};
use crate::lang::Std;

impl<'p> Machine<'p> {
    fn target(&mut self, pointer: Value<'p>) -> Path {
        Path::of(self.memory.allocate(pointer)).then(Projection::Deref)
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
            Std::Identity => arg(),
            Std::CellNew => Value::tuple(vec![arg()]),
            Std::CellReplace => {
                let content = self.target(arg()).field(0, 0);
                self.memory.swap_quietly(&content, arg())?
            }
            Std::CellSet => {
                let old = self.library(Std::CellReplace, vec![arg(), arg()])?;
                self.library(Std::Drop, vec![old])?
            }
            Std::Print(word) => {
                let Value::Int(number) = arg() else { unreachable!("only numbers are printed") };
                writeln!(self.output, "{word} {number}").expect("a string takes any text");
                Value::UNIT
            }
            Std::AssertEq => match (arg(), arg()) {
                (Value::Int(left), Value::Int(right)) if left == right => Value::UNIT,
                _ => return Err(Stop::Panic),
            },
            Std::Panic => return Err(Stop::Panic),
            Std::CatchUnwind => match self.consume(arg()) {
                Err(Stop::Panic) => Value::UNIT,
                result => result?,
            },
            Std::BlockOn | Std::PollOnce => match self.consume(arg()) {
                Err(Stop::Cancel) => Value::UNIT,
                result => result?,
            },
            Std::Ready | Std::Pause => Value::Future(true),
            Std::NoopWaker | Std::WakerFrom => Value::UNIT,
            Std::Pending => Value::Future(false),
        })
    }
}
