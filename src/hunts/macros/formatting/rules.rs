//! The rules that build a call. Each adds a piece, or changes the latest placeholder or the latest argument.

use super::users::USERS;
use super::values::{COUNTS, LITERALS, Style, USUAL_LITERALS};
use super::{Argument, Call, Count, Form, Formatting, OUTERMOST, Passing, Piece, Placeholder, Value};
use crate::engine::Rule;
use crate::hunts::macros::{Macros, choice, rule};

const DEEPEST_NESTING: usize = 3;
/// The length of the last does not fit in seven bits.
const TEXTS: [&str; 5] = [
    "-",
    "{",
    "}",
    "\0é\n",
    "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef\
     0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef",
];
const ALIGNMENTS: [(Option<char>, char); 6] =
    [(None, '>'), (None, '<'), (None, '^'), (Some('0'), '<'), (Some('}'), '>'), (Some('🦀'), '^')];
const SIGNS: [char; 2] = ['+', '-'];
/// A `0` there would be the flag.
const WIDTHS: [usize; 3] = [6, 1, 257];
const PRECISIONS: [usize; 3] = [1, 0, 257];

type Slot = fn(&mut Placeholder) -> &mut Option<Count>;

pub fn rules() -> Vec<Rule<Macros>> {
    let mut rules = pieces();
    let widths = ["a fixed width", "a literal for a width", "a width with a side effect", "a width used before"];
    rules.extend(counts(widths, &WIDTHS, |it| &mut it.width));
    let precisions =
        ["a fixed precision", "a literal for a precision", "a precision with a side effect", "a precision used before"];
    rules.extend(counts(precisions, &PRECISIONS, |it| &mut it.precision));
    rules.extend(options());
    rules.extend(spellings());
    for (position, user) in USERS.iter().enumerate().skip(1) {
        let rule = rule(user.name).length(2).since(user.since).guard(|state, _| state.formatting.user == 0);
        rules.push(rule.effect(move |state, _| state.formatting.user = position));
    }
    rules
}

fn pieces() -> Vec<Rule<Macros>> {
    let f16 = LITERALS.len() - 1;
    let literal = |name, is_logged| {
        let rule = choice(name, f16, USUAL_LITERALS).weight(10);
        rule.effect(move |state, literal| state.formatting.format_new(Value::Literal(literal), is_logged))
    };
    let nested = |name, value: fn(usize) -> Value| {
        let rule = rule(name).guard(|state, _| state.formatting.open_calls.len() < DEEPEST_NESTING);
        rule.effect(move |state, _| state.formatting.open_call(value))
    };
    vec![
        choice("text", TEXTS.len(), 1)
            .weight(5)
            .effect(|state, text| state.formatting.current_call().pieces.push(Piece::Text(TEXTS[text]))),
        literal("a literal", false),
        literal("an argument with a side effect", true),
        nested("a nested format_args!", Value::Arguments).weight(10),
        nested("a nested format!", Value::String).length(2),
        rule("the end of a nested call")
            .weight(8)
            .guard(|state, _| state.formatting.open_calls.len() > 1)
            .effect(|state, _| _ = state.formatting.open_calls.pop()),
        rule("an argument used again")
            .weight(6)
            .operands(|state| (0..state.formatting.calls[state.formatting.current()].arguments.len()).collect())
            .effect(|state, age| {
                let call = state.formatting.current_call();
                call.push_placeholder(call.argument_of_age(age));
            }),
        rule("an f16").feature("f16").length(2).effect(move |state, _| {
            state.formatting.format_new(Value::Literal(f16), false);
        }),
    ]
}

/// The four ways to give a width, or a precision.
fn counts(names: [&'static str; 4], fixed_values: &'static [usize], slot: Slot) -> [Rule<Macros>; 4] {
    let [fixed, literal, logged, reused] = names;
    let new = |name, is_logged| {
        choice(name, COUNTS, 1).effect(move |state, literal| {
            let call = state.formatting.latest_call();
            let argument = state.formatting.add_argument(call, Value::Literal(literal), is_logged);
            *slot(state.formatting.latest_placeholder()) = Some(Count::Argument(argument));
        })
    };
    let fixed = choice(fixed, fixed_values.len(), 1).effect(move |state, value| {
        *slot(state.formatting.latest_placeholder()) = Some(Count::Fixed(fixed_values[value]));
    });
    // The argument may have any type, so this also makes programs that must be rejected.
    let reused = rule(reused)
        .operands(|state| (0..state.formatting.calls[state.formatting.latest_call()].arguments.len()).collect())
        .effect(move |state, age| {
            let argument = state.formatting.calls[state.formatting.latest_call()].argument_of_age(age);
            *slot(state.formatting.latest_placeholder()) = Some(Count::Argument(argument));
        });
    [fixed, new(literal, false), new(logged, true), reused].map(|rule| {
        rule.weight(3)
            .guard(move |state, _| state.formatting.placeholder().is_some_and(|it| slot(&mut it.clone()).is_none()))
    })
}

fn options() -> Vec<Rule<Macros>> {
    let option = |rule: Rule<Macros>, is_unset: fn(&Placeholder) -> bool, set: fn(&mut Placeholder, usize)| {
        let rule = rule.guard(move |state, _| state.formatting.placeholder().is_some_and(is_unset));
        rule.effect(move |state, operand| set(state.formatting.latest_placeholder(), operand))
    };
    vec![
        option(
            choice("a trait other than Display", Style::EXPLICIT.len(), 2).weight(6),
            |it| it.style == Style::Display,
            |it, style| it.style = Style::EXPLICIT[style],
        ),
        option(
            choice("an alignment", ALIGNMENTS.len(), 1).weight(3),
            |it| it.alignment.is_none(),
            |it, alignment| it.alignment = Some(ALIGNMENTS[alignment]),
        ),
        option(
            choice("a sign", SIGNS.len(), 1).weight(2),
            |it| it.sign.is_none(),
            |it, sign| it.sign = Some(SIGNS[sign]),
        ),
        option(rule("the flag #").weight(2), |it| !it.is_alternate, |it, _| it.is_alternate = true),
        option(rule("the flag 0").weight(2), |it| !it.pads_with_zeros, |it, _| it.pads_with_zeros = true),
        option(rule("a numbered placeholder").weight(2), |it| !it.is_numbered, |it, _| it.is_numbered = true),
    ]
}

fn spellings() -> Vec<Rule<Macros>> {
    let spelling = |name, allows: fn(&Argument) -> bool, change: fn(&mut Argument)| {
        let rule = rule(name).weight(2).guard(move |state, _| state.formatting.arguments.last().is_some_and(allows));
        rule.effect(move |state, _| state.formatting.arguments.last_mut().into_iter().for_each(change))
    };
    let is_bare = |it: &Argument| it.form == Form::Bare;
    vec![
        spelling("a named argument", |it| it.passing == Passing::Positional, |it| it.passing = Passing::Named),
        spelling("a captured variable", |it| it.is_literal() && !it.is_variable(), |it| it.passing = Passing::Captured),
        spelling("a variable", |it| it.is_literal() && it.form == Form::Bare, |it| it.form = Form::Variable),
        spelling("a borrowed argument", is_bare, |it| it.form = Form::Borrowed),
        spelling("an argument in braces", is_bare, |it| it.form = Form::Braced).length(2).weight(1),
        spelling(
            "a side effect around a nested call",
            |it| !it.is_literal() && !it.is_logged,
            |it| it.is_logged = true,
        ),
        // This is how a precision comes to stand before its value, as `.*` needs.
        rule("two arguments swapped")
            .weight(4)
            .guard(|state, _| state.formatting.calls[state.formatting.latest_call()].arguments.len() > 1)
            .effect(|state, _| {
                let call = state.formatting.latest_call();
                if let [.., first, second] = &mut state.formatting.calls[call].arguments[..] {
                    std::mem::swap(first, second);
                }
            }),
        rule("a format string from concat!")
            .length(2)
            .guard(|state, _| !state.formatting.calls[state.formatting.current()].is_concatenated)
            .effect(|state, _| state.formatting.current_call().is_concatenated = true),
        rule("an ill-typed argument")
            .weight(5)
            .operands(|state| (0..state.formatting.arguments.len()).collect())
            .guard(|state, age| state.formatting.arguments.iter().nth_back(age).is_some_and(Argument::is_literal))
            .effect(|state, age| {
                let argument = state.formatting.arguments.iter_mut().nth_back(age);
                argument.expect("the guard found it").value = Value::IllTyped;
            }),
    ]
}

impl Argument {
    fn is_literal(&self) -> bool {
        matches!(self.value, Value::Literal(_))
    }
}

impl Call {
    /// Operands count from the end, so that they mean the same when shrinking takes earlier steps away.
    fn argument_of_age(&self, age: usize) -> usize {
        self.arguments[self.arguments.len() - 1 - age]
    }

    fn push_placeholder(&mut self, argument: usize) {
        self.pieces.push(Piece::Placeholder(Placeholder { argument, ..Placeholder::default() }));
    }
}

impl Formatting {
    fn current(&self) -> usize {
        self.open_calls.last().copied().unwrap_or(OUTERMOST)
    }

    fn current_call(&mut self) -> &mut Call {
        let current = self.current();
        &mut self.calls[current]
    }

    /// The innermost open call that has a placeholder. Right after a nested call opens, that is the one around it.
    fn latest_call(&self) -> usize {
        let has_placeholder = |call: &usize| self.calls[*call].placeholders().next().is_some();
        self.open_calls.iter().copied().rfind(has_placeholder).unwrap_or(OUTERMOST)
    }

    fn placeholder(&self) -> Option<&Placeholder> {
        self.calls[self.latest_call()].placeholders().next_back()
    }

    fn latest_placeholder(&mut self) -> &mut Placeholder {
        let call = self.latest_call();
        let mut pieces = self.calls[call].pieces.iter_mut().rev();
        let latest = pieces.find_map(|piece| if let Piece::Placeholder(it) = piece { Some(it) } else { None });
        latest.expect("the guard found it")
    }

    fn add_argument(&mut self, call: usize, value: Value, is_logged: bool) -> usize {
        let argument = self.arguments.len();
        self.arguments.push(Argument { value, is_logged, form: Form::Bare, passing: Passing::Positional });
        self.calls[call].arguments.push(argument);
        argument
    }

    fn format_new(&mut self, value: Value, is_logged: bool) {
        let argument = self.add_argument(self.current(), value, is_logged);
        self.current_call().push_placeholder(argument);
    }

    fn open_call(&mut self, value: fn(usize) -> Value) {
        let call = self.calls.len();
        self.format_new(value(call), false);
        self.calls.push(Call::default());
        self.open_calls.push(call);
    }
}
