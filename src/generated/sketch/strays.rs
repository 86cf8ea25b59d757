//! Slips that put something well formed in a place where it does not belong.

use super::Sketch;
use crate::random::Choose;

const ATTRIBUTES: [&str; 20] = [
    "inline",
    "inline(always)",
    "cold",
    "track_caller",
    "must_use",
    "non_exhaustive",
    "no_mangle",
    "used",
    "deprecated",
    "cfg(any())",
    "automatically_derived",
    "repr(packed)",
    "repr(transparent)",
    "repr(align(64))",
    "derive(Clone, PartialOrd)",
    "derive(Hash, Default)",
    "target_feature(enable = \"sse2\")",
    "link_section = \".data\"",
    "diagnostic::do_not_recommend",
    "diagnostic::on_unimplemented(message = \"{Self} {P2}\")",
];

/// In these, `$` is any name of the sketch, `@` a type and `#` a value.
const TYPES: [&str; 14] =
    ["_", "_", "Self", "str", "(impl Sized)", "Box<_>", "&u8", "Option", "$", "$", "$<@>", "$::$", "<@>::$", "[@; _]"];
const BOUNDS: [&str; 9] = ["$", "$<@>", "$<$ = @>", "$<$: Copy>", "$(@) -> u8", "?Send", "Fn<@>", "Drop", "Into<@>"];
const VALUES: [&str; 18] = [
    "$",
    "$(#)",
    "$::<@>",
    "$::$",
    "<@>::$",
    "<@>::$(#)",
    "$::<@>::$::<@>",
    "#.$",
    "#.$::<@>(#)",
    "($ { $: # })",
    "($ { ..# })",
    "Self",
    "Self(#)",
    "(return #)",
    "(break #)",
    "(loop { break # })",
    "(#..#)",
    "std::mem::offset_of!(@, $)",
];
const PATTERNS: [&str; 9] = ["$", "$(..)", "$(_, $)", "$ { $, .. }", "$ { }", "$::$", "<@>::$", "(0..=$)", "[$, ..]"];

impl Sketch<'_> {
    pub fn stray_type(&mut self) -> String {
        self.stray(&TYPES)
    }

    pub fn stray_bound(&mut self) -> String {
        self.stray(&BOUNDS)
    }

    pub fn stray_value(&mut self) -> String {
        self.stray(&VALUES)
    }

    pub fn stray_pattern(&mut self) -> String {
        self.stray(&PATTERNS)
    }

    /// Mostly nothing.
    pub fn stray_attribute(&mut self) -> String {
        if self.dares() && self.rng.bool() { format!("#[{}] ", self.rng.one_of(&ATTRIBUTES)) } else { String::new() }
    }

    fn stray(&mut self, forms: &[&str]) -> String {
        let mut text = String::new();
        for letter in self.rng.one_of(forms).chars() {
            match letter {
                '$' => {
                    let names: Vec<&String> = self.names.iter().filter(|name| !name.starts_with('\'')).collect();
                    text += self.rng.pick(&names).map_or("Missing", |name| name);
                }
                '@' => text += &self.ty(0).text,
                '#' => text += &format!("({})", self.any_value(0).0),
                _ => text.push(letter),
            }
        }
        text
    }
}
