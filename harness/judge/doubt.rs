//! Tells a compiler's answer from a fault of the machine or of the toolchain.
//!
//! An answer that looks unlike rustc's is held against a control: an empty program, compiled in the same way. If that
//! fails too, the program is not to blame, and the call is tried again later.

use std::time::Duration;

use anyhow::{Result, bail};

use super::rustc::{Attempt, Call, Rustc};
use super::{Obstacle, conduct};
use crate::process::{self, Exit};

const EMPTY_PROGRAM: &str = "fn main() {}\n";
/// The pause after a control has failed. It doubles each time, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How many controls may fail: for six seconds if the compiler has never worked, and otherwise for five minutes.
const OUTAGES_AT_THE_START: u32 = 6;
const OUTAGES: u32 = 18;
/// A compiler that has given two answers for one program must repeat a doubtful one so many times as often.
const DISTRUST: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    /// It slept for all of its limit, which is a deadlock only if it does so again.
    Stalled,
    /// A user, a scheduler or the kernel killed it, or it got no core.
    Killed,
    /// It succeeded and wrote no file, or failed and gave no error.
    Silent,
    /// It failed in a way that points to no line and to no bug of its own.
    Unexplained,
}

/// What a control showed.
enum Control {
    Compiles,
    /// The compiler works, and does not know one of its flags.
    RefusesFlags,
    Fails(Attempt),
}

impl Doubt {
    fn about(attempt: &Attempt) -> Option<Doubt> {
        match attempt.exit {
            Exit::TimedOut | Exit::TooMuchOutput => None,
            Exit::Stalled => Some(Doubt::Stalled),
            Exit::Starved | Exit::Signal(libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP) => {
                Some(Doubt::Killed)
            }
            Exit::Code(0) => (!attempt.has_written_a_file()).then_some(Doubt::Silent),
            _ if attempt.reports_a_crash() || attempt.lacks_memory() => None,
            Exit::Code(1) if attempt.errors.is_empty() => Some(Doubt::Silent),
            Exit::Code(1) if attempt.errors.iter().any(|error| !error.lines.is_empty()) => None,
            Exit::Code(_) | Exit::Signal(_) => Some(Doubt::Unexplained),
        }
    }

    /// How often it must happen, beside a control that compiles, to be the program's doing.
    fn repeats(self, is_unsteady: bool) -> u32 {
        match self {
            Doubt::Unexplained => 1,
            Doubt::Stalled => 2,
            Doubt::Killed => 3,
            Doubt::Silent if is_unsteady => 3 * DISTRUST,
            Doubt::Silent => 3,
        }
    }
}

impl Rustc<'_> {
    /// A call's outcome once it is beyond doubt, or why there is none. Fails if the compiler compiles nothing at all.
    pub(super) fn answer(&self, call: Call<'_>) -> Result<Result<Attempt, Obstacle>> {
        let (mut doubts, mut outages) = (Vec::new(), 0);
        loop {
            let attempt = self.attempt(call)?;
            let Some(doubt) = Doubt::about(&attempt) else {
                if doubts.contains(&Doubt::Silent) {
                    conduct::note_unsteady(self.compiler);
                }
                conduct::note_answer(self.compiler);
                return Ok(Ok(attempt));
            };
            // Calls that go wrong in turn must not fall into step with the controls.
            let is_controlled = doubt == Doubt::Silent && doubts.contains(&doubt);
            match if is_controlled { Control::Compiles } else { self.control(call, &attempt)? } {
                Control::Compiles => doubts.push(doubt),
                Control::RefusesFlags => return Ok(Err(Obstacle::LacksFeature)),
                Control::Fails(control) => {
                    self.wait_out(&control, outages)?;
                    outages += 1;
                }
            }
            let repeats = doubts.iter().filter(|earlier| **earlier == doubt).count() as u32;
            if repeats >= doubt.repeats(conduct::is_unsteady(self.compiler)) {
                return Ok(if doubt == Doubt::Killed { Err(Obstacle::Killed) } else { Ok(attempt) });
            }
        }
    }

    fn control(&self, call: Call<'_>, doubted: &Attempt) -> Result<Control> {
        let control = self.attempt(Call { source: EMPTY_PROGRAM, ..call })?;
        if control.exit == Exit::Code(0) {
            return Ok(Control::Compiles);
        }
        let is_refused_alike = [&control, doubted].iter().all(|it| it.exit == Exit::Code(1) && !it.text.is_empty());
        if is_refused_alike && !(self.compiler.flags.is_empty() && call.flags.is_empty()) {
            let compiler = &self.compiler.without_flags();
            let plain = Rustc { compiler, ..*self }.attempt(Call { source: EMPTY_PROGRAM, flags: &[], ..call })?;
            if plain.exit == Exit::Code(0) {
                return Ok(Control::RefusesFlags);
            }
        }
        Ok(Control::Fails(control))
    }

    /// Waits for the compiler to work again, unless it has had enough time for that.
    fn wait_out(&self, control: &Attempt, outages: u32) -> Result<()> {
        self.compiler.ensure_unchanged()?;
        let has_worked = conduct::has_answered(self.compiler);
        if outages >= if has_worked { OUTAGES } else { OUTAGES_AT_THE_START } {
            bail!(
                "the compiler `{}` cannot compile even an empty program: it {}\n{}",
                self.compiler.spec(),
                control.exit,
                crate::text::excerpt(&control.text, 6).trim_end()
            );
        }
        if has_worked {
            conduct::note_outage(self.compiler, control.exit);
        }
        process::pause((FIRST_PAUSE * 2u32.pow(outages)).min(LONGEST_PAUSE))
    }
}
