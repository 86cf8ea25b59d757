//! A call of a formatting macro, with the calls that are nested in it, and what it must do.

mod output;
mod rules;
mod users;
mod values;
mod write;

pub(super) use self::rules::rules;
use self::users::{Action, USERS};
use self::values::{Datum, Fit, LITERALS, Style};
use self::write::{Shield, Writer};
use super::script::Script;
use crate::case::Expectation;

const OUTERMOST: usize = 0;

#[derive(Clone, Hash)]
pub struct Formatting {
    calls: Vec<Call>,
    /// Those of all calls, in the order in which the trace made them.
    arguments: Vec<Argument>,
    /// The call that steps add to comes last, after those that hold it.
    open_calls: Vec<usize>,
    /// The outermost macro, as a position in [`USERS`].
    user: usize,
}

#[derive(Clone, Default, Hash)]
struct Call {
    pieces: Vec<Piece>,
    /// Positions in [`Formatting::arguments`].
    arguments: Vec<usize>,
    /// Whether `concat!` makes its format string.
    is_concatenated: bool,
}

#[derive(Clone, Hash)]
enum Piece {
    Text(&'static str),
    Placeholder(Placeholder),
}

#[derive(Clone, Default, Hash)]
struct Placeholder {
    argument: usize,
    /// Whether it gives a number where its name or nothing would do.
    is_numbered: bool,
    style: Style,
    /// With the fill character.
    alignment: Option<(Option<char>, char)>,
    sign: Option<char>,
    is_alternate: bool,
    pads_with_zeros: bool,
    width: Option<Count>,
    precision: Option<Count>,
}

/// A width or a precision.
#[derive(Clone, Copy, Hash)]
enum Count {
    Fixed(usize),
    Argument(usize),
}

#[derive(Clone, Copy, Hash)]
struct Argument {
    value: Value,
    is_logged: bool,
    form: Form,
    passing: Passing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    /// A position in [`LITERALS`].
    Literal(usize),
    /// `format_args!`, with a position in [`Formatting::calls`].
    Arguments(usize),
    /// `format!`, likewise.
    String(usize),
    /// A closure, which has no formatting trait and is no count.
    IllTyped,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Bare,
    Borrowed,
    Braced,
    Variable,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passing {
    Positional,
    Named,
    /// A variable that only the format string names.
    Captured,
}

pub struct TypeError {
    /// Whether it is in a width or a precision, and not in the placeholder's own argument.
    is_in_count: bool,
    /// The placeholder's own argument.
    formatted: Value,
}

impl Default for Formatting {
    fn default() -> Formatting {
        Formatting { calls: vec![Call::default()], arguments: Vec::new(), open_calls: vec![OUTERMOST], user: 0 }
    }
}

impl Call {
    fn placeholders(&self) -> impl DoubleEndedIterator<Item = &Placeholder> {
        self.pieces.iter().filter_map(|piece| if let Piece::Placeholder(it) = piece { Some(it) } else { None })
    }
}

impl Placeholder {
    /// The arguments that give its width and its precision.
    fn count_arguments(&self) -> impl Iterator<Item = usize> {
        let argument = |count| if let Some(Count::Argument(argument)) = count { Some(argument) } else { None };
        [self.width, self.precision].into_iter().filter_map(argument)
    }
}

impl Argument {
    fn is_variable(self) -> bool {
        self.form == Form::Variable || self.passing == Passing::Captured
    }

    fn has_trait(self, style: Style) -> bool {
        match self.value {
            Value::Literal(literal) => LITERALS[literal].datum.has_trait(style),
            Value::Arguments(_) | Value::String(_) => Datum::Text("").has_trait(style),
            Value::IllTyped => false,
        }
    }

    fn as_count(self) -> Fit {
        let Value::Literal(literal) = self.value else { return Fit::IllTyped };
        match LITERALS[literal].as_count {
            // rustc takes a reference to a `usize`, and the documentation does not say that it must.
            Fit::Count(_) if self.form == Form::Borrowed => Fit::Unknown,
            fit => fit,
        }
    }
}

impl TypeError {
    pub fn sentence(&self) -> String {
        let fault = if self.is_in_count { "a width or precision that is no usize" } else { "a missing trait" };
        let formatted = match self.formatted {
            Value::Arguments(_) => "a nested format_args!",
            Value::Literal(_) | Value::String(_) | Value::IllTyped => "an argument",
        };
        format!("format_args! with {fault} for {formatted}")
    }
}

impl Formatting {
    fn placeholders(&self) -> impl Iterator<Item = &Placeholder> {
        self.calls.iter().flat_map(Call::placeholders)
    }

    pub fn type_error(&self) -> Option<TypeError> {
        self.placeholders().find_map(|placeholder| {
            let own = self.arguments[placeholder.argument];
            let is_in_count = placeholder.count_arguments().any(|it| self.arguments[it].as_count() == Fit::IllTyped);
            let is_ill_typed = is_in_count || !own.has_trait(placeholder.style);
            is_ill_typed.then_some(TypeError { is_in_count, formatted: own.value })
        })
    }

    pub fn expectation(&self) -> Option<Expectation> {
        let mut counts = self.placeholders().flat_map(Placeholder::count_arguments);
        let captures = |call: &Call| call.arguments.iter().any(|it| self.arguments[*it].passing == Passing::Captured);
        let is_passed_on = |it: &Argument| it.is_logged && matches!(it.value, Value::Arguments(_));
        // A string that a macro makes cannot capture, and the temporaries of a function's operand are not extended.
        if counts.any(|it| self.arguments[it].as_count() == Fit::Unknown)
            || self.calls.iter().any(|call| call.is_concatenated && captures(call))
            || (USERS[self.user].action == Action::Stores && self.arguments.iter().any(is_passed_on))
        {
            return None;
        }
        Some(if self.type_error().is_some() { Expectation::Reject("E0277") } else { Expectation::Accept })
    }

    pub fn script(&self) -> Option<Script> {
        self.script_with(Shield::None)
    }

    pub fn equivalents(&self) -> Vec<Script> {
        // A variable is evaluated even if the macro is never reached.
        let shields: &[Shield] = match USERS[self.user].action {
            Action::Skips => &[Shield::Identity],
            _ => &[Shield::Variable, Shield::Identity],
        };
        shields.iter().filter_map(|shield| self.script_with(*shield)).collect()
    }

    fn script_with(&self, shield: Shield) -> Option<Script> {
        let expectation = self.expectation()?;
        let user = &USERS[self.user];
        let mut writer = Writer::new(self, shield);
        let operands = writer.operands(OUTERMOST);
        let result = (user.write)(operands, &mut writer.variables);
        let mut text = String::new();
        let mut log = writer.logged_by_variables;
        if expectation == Expectation::Accept && user.action != Action::Skips {
            text = format!("{}{}{}", user.prefix, self.text_of(OUTERMOST), user.suffix);
            log.extend(writer.logged_by_operands);
        }
        let printed = if user.action == Action::Prints { std::mem::take(&mut text) } else { String::new() };
        let overflows = |it: &Argument| matches!(it.value, Value::Literal(literal) if LITERALS[literal].overflows);
        Some(Script {
            result: Some((result, text)),
            log,
            printed,
            catches_a_panic: user.action == Action::Panics,
            expectation,
            other_error_codes: &["E0308"],
            allowed_lint: self.arguments.iter().any(overflows).then_some("overflowing_literals"),
            ..Script::accepted(writer.variables)
        })
    }
}
