//! The operands of a call: its format string and its arguments.

use super::values::LITERALS;
use super::{Count, Form, Formatting, Passing, Piece, Placeholder, Value};
use crate::hunts::macros::script::logged;
use crate::lang::*;

/// What keeps the macro from seeing what its arguments are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shield {
    None,
    /// Each is in a variable. A nested call could not be before Rust 1.89, so it is passed through a function.
    Variable,
    /// Each is passed through a function.
    Identity,
}

pub struct Writer<'a> {
    formatting: &'a Formatting,
    shield: Shield,
    /// These come before the call.
    pub variables: Vec<Stmt>,
    pub logged_by_variables: Vec<u64>,
    pub logged_by_operands: Vec<u64>,
}

/// Writes the format string of one call.
struct Template<'a> {
    formatting: &'a Formatting,
    /// The arguments that follow the string, in order.
    listed: &'a [usize],
    /// The position that the next `{}` or `.*` takes.
    next: usize,
}

fn variable(argument: usize) -> String {
    format!("v{argument}")
}

impl<'a> Writer<'a> {
    pub fn new(formatting: &'a Formatting, shield: Shield) -> Self {
        let (logged_by_variables, logged_by_operands) = (Vec::new(), Vec::new());
        Writer { formatting, shield, variables: Vec::new(), logged_by_variables, logged_by_operands }
    }

    pub fn operands(&mut self, call: usize) -> Vec<Expr> {
        let formatting = self.formatting;
        let call = &formatting.calls[call];
        let passed =
            |passing| call.arguments.iter().copied().filter(move |it| formatting.arguments[*it].passing == passing);
        for captured in passed(Passing::Captured) {
            self.argument(captured);
        }
        let listed: Vec<usize> = passed(Passing::Positional).chain(passed(Passing::Named)).collect();
        let mut template = Template { formatting, listed: &listed, next: 0 };
        let pieces = call.pieces.iter().map(|piece| template.piece(piece));
        let mut operands = vec![match call.is_concatenated {
            true => invoke("concat", pieces.map(|piece| Expr::Text(piece.into())).collect::<Vec<_>>()),
            false => Expr::Text(pieces.collect::<String>().into()),
        }];
        for argument in listed.iter().copied() {
            let value = self.argument(argument);
            operands.push(match template.name(argument) {
                Some(name) => var(name).assign(value),
                None => value,
            });
        }
        operands
    }

    fn argument(&mut self, position: usize) -> Expr {
        let argument = self.formatting.arguments[position];
        let mut value = match argument.value {
            Value::Literal(literal) => LITERALS[literal].written.clone(),
            Value::Arguments(call) => invoke("format_args", self.operands(call)),
            Value::String(call) => invoke("format", self.operands(call)),
            Value::IllTyped => closure([], Expr::Tuple(Vec::new())).expr(),
        };
        let is_nested = matches!(argument.value, Value::Arguments(_) | Value::String(_));
        let is_variable = argument.is_variable() || (self.shield == Shield::Variable && !is_nested);
        if argument.is_logged {
            let number = position as u64 + 1;
            value = logged(number, value);
            let log = if is_variable { &mut self.logged_by_variables } else { &mut self.logged_by_operands };
            log.push(number);
        }
        value = match argument.form {
            Form::Borrowed => value.shared(),
            Form::Braced => value.braced(),
            Form::Bare | Form::Variable => value,
        };
        if is_variable {
            self.variables.push(declare(variable(position), false, value));
            return take(variable(position));
        }
        if self.shield == Shield::None { value } else { Std::Identity.of([value]) }
    }
}

impl Template<'_> {
    fn position(&self, argument: usize) -> Option<usize> {
        self.listed.iter().position(|it| *it == argument)
    }

    /// Where it can, a named argument takes the name of a variable that another call captures.
    fn name(&self, argument: usize) -> Option<String> {
        let Formatting { arguments, calls, .. } = self.formatting;
        match arguments[argument].passing {
            Passing::Positional => None,
            Passing::Captured => Some(variable(argument)),
            Passing::Named => {
                let is_first =
                    self.listed.iter().find(|it| arguments[**it].passing == Passing::Named) == Some(&argument);
                let others = calls.iter().filter(|call| !call.arguments.contains(&argument));
                let mut theirs = others.flat_map(|call| call.arguments.iter().copied());
                let captured = theirs.find(|it| is_first && arguments[*it].passing == Passing::Captured);
                Some(variable(captured.unwrap_or(argument)))
            }
        }
    }

    /// Takes the next position, if this argument is positional and stands there.
    fn takes_next(&mut self, argument: usize) -> bool {
        let is_next = self.name(argument).is_none() && self.position(argument) == Some(self.next);
        self.next += usize::from(is_next);
        is_next
    }

    fn reference(&self, argument: usize, is_numbered: bool) -> String {
        match (self.name(argument), self.position(argument)) {
            (None, Some(position)) => position.to_string(),
            (Some(_), Some(position)) if is_numbered => position.to_string(),
            (name, _) => name.unwrap_or_default(),
        }
    }

    fn count(&self, count: Count, is_numbered: bool) -> String {
        match count {
            Count::Fixed(value) => value.to_string(),
            Count::Argument(argument) => self.reference(argument, is_numbered) + "$",
        }
    }

    fn piece(&mut self, piece: &Piece) -> String {
        match piece {
            Piece::Text(text) => text.replace('{', "{{").replace('}', "}}"),
            Piece::Placeholder(placeholder) => self.placeholder(placeholder),
        }
    }

    fn placeholder(&mut self, placeholder: &Placeholder) -> String {
        let is_numbered = placeholder.is_numbered;
        let mut options = String::new();
        if let Some((fill, alignment)) = placeholder.alignment {
            options.extend(fill.into_iter().chain([alignment]));
        }
        options.extend(placeholder.sign);
        options += if placeholder.is_alternate { "#" } else { "" };
        options += if placeholder.pads_with_zeros { "0" } else { "" };
        options.extend(placeholder.width.map(|width| self.count(width, is_numbered)));
        // `.*` takes its position before the placeholder does.
        match placeholder.precision {
            Some(Count::Argument(it)) if it != placeholder.argument && self.takes_next(it) => options += ".*",
            Some(precision) => options += &format!(".{}", self.count(precision, is_numbered)),
            None => {}
        }
        options += placeholder.style.letters();
        let is_implicit = !is_numbered && self.takes_next(placeholder.argument);
        let reference = if is_implicit { String::new() } else { self.reference(placeholder.argument, is_numbered) };
        format!("{{{reference}{}{options}}}", if options.is_empty() { "" } else { ":" })
    }
}
