//! The text of a well-typed call, by the rules of `std::fmt`.

use std::fmt::LowerExp;

use super::values::{Datum, Fit, LITERALS, Style};
use super::{Count, Formatting, Piece, Placeholder, Value};

/// A placeholder whose counts are known.
struct Options<'a> {
    placeholder: &'a Placeholder,
    width: Option<usize>,
    precision: Option<usize>,
}

impl Formatting {
    pub(super) fn text_of(&self, call: usize) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.to_string(),
            Piece::Placeholder(placeholder) => self.filled(placeholder),
        };
        self.calls[call].pieces.iter().map(text).collect()
    }

    fn filled(&self, placeholder: &Placeholder) -> String {
        let [width, precision] = [placeholder.width, placeholder.precision].map(|count| self.value_of(count?));
        let options = Options { placeholder, width, precision };
        match self.arguments[placeholder.argument].value {
            Value::Literal(literal) => options.format(LITERALS[literal].datum),
            Value::String(call) => options.format(Datum::Text(&self.text_of(call))),
            // `Arguments` ignores its options, and its `Debug` is its `Display`.
            Value::Arguments(call) => self.text_of(call),
            Value::IllTyped => unreachable!("the call is well-typed"),
        }
    }

    fn value_of(&self, count: Count) -> Option<usize> {
        match count {
            Count::Fixed(value) => Some(value),
            Count::Argument(argument) => match self.arguments[argument].as_count() {
                Fit::Count(value) => Some(value),
                Fit::IllTyped | Fit::Unknown => None,
            },
        }
    }
}

impl Options<'_> {
    fn format(&self, datum: Datum<'_>) -> String {
        let Placeholder { style, is_alternate, sign, .. } = *self.placeholder;
        match datum {
            Datum::Unsigned(value) => self.integer(false, value, value),
            Datum::Signed(value, width) => {
                let bits = value as u128 & (u128::MAX >> (u128::BITS - width));
                self.integer(value < 0, value.unsigned_abs(), bits)
            }
            Datum::Float(value) => self.float(value),
            Datum::Text(text) if style.is_debug() => format!("{text:?}"),
            Datum::Char(letter) if style.is_debug() => format!("{letter:?}"),
            Datum::Text(text) => self.text(text),
            Datum::Char(letter) => self.text(&letter.to_string()),
            Datum::Bool(value) => self.text(&value.to_string()),
            Datum::Options => format!("{:?}", (self.width, self.precision, is_alternate, sign == Some('-'))),
        }
    }

    fn integer(&self, is_negative: bool, magnitude: u128, bits: u128) -> String {
        let (prefix, digits) = match self.placeholder.style {
            Style::Display | Style::Debug => return self.number(is_negative, "", &magnitude.to_string()),
            Style::LowerExp => return self.number(is_negative, "", &self.scientific(magnitude)),
            Style::LowerHex | Style::HexDebug => ("0x", format!("{bits:x}")),
            Style::UpperHex => ("0x", format!("{bits:X}")),
            Style::Binary => ("0b", format!("{bits:b}")),
            Style::Octal => ("0o", format!("{bits:o}")),
        };
        self.number(false, if self.placeholder.is_alternate { prefix } else { "" }, &digits)
    }

    fn float(&self, value: f64) -> String {
        let magnitude = value.abs();
        let digits = match (self.placeholder.style, self.precision) {
            (Style::LowerExp, _) => self.scientific(magnitude),
            (_, Some(precision)) => format!("{magnitude:.precision$}"),
            (Style::Display, None) => magnitude.to_string(),
            (_, None) => format!("{magnitude:?}"),
        };
        self.number(value.is_sign_negative(), "", &digits)
    }

    fn scientific(&self, magnitude: impl LowerExp) -> String {
        match self.precision {
            Some(precision) => format!("{magnitude:.precision$e}"),
            None => format!("{magnitude:e}"),
        }
    }

    fn number(&self, is_negative: bool, prefix: &str, digits: &str) -> String {
        let sign = match self.placeholder.sign {
            _ if is_negative => "-",
            Some('+') => "+",
            _ => "",
        };
        let text = format!("{sign}{prefix}{digits}");
        if self.placeholder.pads_with_zeros {
            return format!("{sign}{prefix}{}{digits}", "0".repeat(self.padding(&text)));
        }
        self.padded(&text, '>')
    }

    fn text(&self, text: &str) -> String {
        let kept: String = text.chars().take(self.precision.unwrap_or(usize::MAX)).collect();
        self.padded(&kept, '<')
    }

    fn padding(&self, text: &str) -> usize {
        self.width.unwrap_or(0).saturating_sub(text.chars().count())
    }

    fn padded(&self, text: &str, default_alignment: char) -> String {
        let (fill, alignment) = self.placeholder.alignment.unwrap_or((None, default_alignment));
        let padding = self.padding(text);
        let before = match alignment {
            '<' => 0,
            '^' => padding / 2,
            _ => padding,
        };
        let fill = fill.unwrap_or(' ').to_string();
        format!("{}{text}{}", fill.repeat(before), fill.repeat(padding - before))
    }
}
