//! Sketches: a handful of declarations that refer to each other, as probes for crashes.
//!
//! Names are in scope and arguments are of the right kind, but nothing makes a bound hold or a type sized. So a sketch
//! is nearly valid, gets far into the compiler, and costs a small part of what a program with real bodies does.

mod bodies;
mod items;
mod members;
mod strays;
mod types;

use super::features::{Feature, Features};
use crate::random::{Choose, Rng};

/// How many choices in a thousand ignore what would be right.
const SLIP_RATES: [u32; 4] = [0, 8, 20, 45];

const FUEL: u32 = 22;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Life,
    Type,
    Const,
}

#[derive(Clone)]
struct Param {
    name: String,
    kind: Kind,
    /// The sketch's own trait that bounds it.
    bound: Option<usize>,
}

/// Anything that has a name and takes generic arguments.
#[derive(Clone)]
struct Generic {
    name: String,
    params: Vec<Param>,
}

/// A type as it is written, and what it takes to make or to match a value of it.
#[derive(Clone)]
struct Term {
    text: String,
    shape: Shape,
}

#[derive(Clone)]
enum Shape {
    Integer,
    /// Its values are written in one of these ways.
    Literal(&'static [&'static str]),
    /// Values and patterns put the one part between two texts.
    Around(&'static str, Box<Term>, &'static str),
    Tuple(Vec<Term>),
    Array(Box<Term>, String),
    Data(usize),
    Callable(usize, Box<Term>),
    Unknown,
}

#[derive(Clone)]
struct Data {
    head: Generic,
    /// Each variant's path, with the names and types of its fields.
    variants: Vec<(String, Vec<(String, Term)>)>,
}

#[derive(Clone)]
struct Trait {
    head: Generic,
    parent: Option<usize>,
    members: Vec<Member>,
    implementors: Vec<Term>,
}

#[derive(Clone)]
enum Member {
    /// With its generics and its where clause as written.
    Type(Generic, String, String),
    Const(String, Term),
    Function(Function),
}

#[derive(Clone)]
struct Function {
    head: Generic,
    signature: String,
    inputs: Vec<(String, Term)>,
    output: Term,
}

/// What can be named at the current point.
#[derive(Clone, Default)]
struct Scope {
    params: Vec<Param>,
    /// Types that are known to implement one of the traits.
    bounded: Vec<(String, usize)>,
    has_self: bool,
    /// Whether types have nested as deep as they may.
    wants_leaf: bool,
    /// A trait that types do not mention here. One that rests on itself mostly ends the compilation with an overflow.
    avoided: Option<usize>,
    allows_opaque: bool,
    allows_elision: bool,
    variables: Vec<(String, Term)>,
}

struct Sketch<'a> {
    rng: &'a mut Rng,
    features: Features,
    /// Which alternatives of each choice are on. A few constructs that recur meet more often than many that do not.
    palette: u64,
    slip_rate: u32,
    /// Whether syntax may appear that needs a feature gate. The gate is left out, which is one more error.
    is_gated: bool,
    /// Ends each name. A letter of several bytes tries the compiler's arithmetic on spans.
    suffix: &'static str,
    names: Vec<String>,
    /// How many more types and expressions the current item may have, before only the simplest are left.
    fuel: u32,
    scope: Scope,
    data: Vec<Data>,
    aliases: Vec<Generic>,
    traits: Vec<Trait>,
    constants: Vec<(String, Term)>,
    functions: Vec<Function>,
}

/// A slip can break the syntax, which would end a whole batch at its first phase. Such a draft is left out.
pub(super) fn sketch(features: Features, rng: &mut Rng) -> Option<String> {
    Some(draft(features, rng)).filter(|text| syn::parse_file(text).is_ok())
}

fn draft(features: Features, rng: &mut Rng) -> String {
    let mut sketch = Sketch {
        features,
        palette: rng.u64(..),
        slip_rate: rng.one_of(&SLIP_RATES),
        is_gated: rng.percent(20),
        suffix: if rng.percent(4) { "é" } else { "" },
        names: Vec::new(),
        fuel: 0,
        scope: Scope::default(),
        data: Vec::new(),
        aliases: Vec::new(),
        traits: Vec::new(),
        constants: Vec::new(),
        functions: Vec::new(),
        rng,
    };
    let count = sketch.rng.usize(3..7);
    let item = |position| {
        sketch.fuel = FUEL;
        sketch.stray_attribute() + &sketch.item(position * 100 / (count - 1)) + "\n\n"
    };
    (0..count).map(item).collect()
}

impl Term {
    fn unknown(text: impl Into<String>) -> Term {
        Term { text: text.into(), shape: Shape::Unknown }
    }
}

fn angled(parts: &[String]) -> String {
    if parts.is_empty() { String::new() } else { format!("<{}>", parts.join(", ")) }
}

impl Sketch<'_> {
    /// A new name, or by a slip the last one of its kind again.
    fn name(&mut self, prefix: &str) -> String {
        let last = self.names.iter().rfind(|name| name.starts_with(prefix)).cloned();
        let name = last.filter(|_| self.slips() && self.rng.bool());
        let name = name.unwrap_or_else(|| format!("{prefix}{}{}", self.names.len() + 1, self.suffix));
        self.names.push(name.clone());
        name
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.percent(percent)
    }

    /// Whether there is fuel for one more node.
    fn spends(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn slips(&mut self) -> bool {
        self.rng.u32(..1000) < self.slip_rate
    }

    /// Whether to write something that is well formed and seldom valid, such as an unsized field.
    fn dares(&mut self) -> bool {
        self.rng.u32(..1000) < 15 + 6 * self.slip_rate
    }

    fn gated(&mut self, percent: u32) -> bool {
        self.is_gated && self.chance(percent)
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// `text` some of the time, and otherwise nothing.
    fn maybe(&mut self, percent: u32, text: &'static str) -> &'static str {
        if self.chance(percent) { text } else { "" }
    }

    /// One of the alternatives, favouring those of the palette.
    fn choose<T: Copy>(&mut self, alternatives: &[(u32, T)]) -> T {
        let palette = self.palette.rotate_left(7 * alternatives.len() as u32);
        let favoured =
            |(at, (weight, it)): (usize, &(u32, T))| (weight * if palette >> at & 1 == 1 { 6 } else { 1 }, *it);
        let weighted: Vec<(u32, T)> = alternatives.iter().enumerate().map(favoured).collect();
        self.rng.weighted(&weighted).unwrap_or(alternatives[0].1)
    }

    fn several<T>(&mut self, counts: &[usize], mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.one_of(counts)).map(|_| make(self)).collect()
    }

    /// What `write` brings into scope ends with it.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }

    fn in_scope(&mut self, kind: Kind) -> Option<String> {
        let names: Vec<&Param> = self.scope.params.iter().filter(|it| it.kind == kind).collect();
        // The innermost is likeliest, so that a binder's lifetime gets used.
        let at = self.rng.usize(..names.len().max(1)).max(self.rng.usize(..names.len().max(1)));
        names.get(at).map(|it| it.name.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::{Features, sketch};
    use crate::random::seeded;

    #[test]
    fn nearly_all_drafts_parse_and_stay_small() {
        let rng = &mut seeded(&[1]);
        let sketches: Vec<String> = (0..1000).filter_map(|_| sketch(Features::of_release(85), rng)).collect();
        assert!(sketches.len() > 950, "{}", sketches.len());
        assert!(sketches.iter().map(String::len).sum::<usize>() < 1000 * sketches.len());
    }

    #[test]
    fn an_old_release_gets_no_syntax_that_it_cannot_parse() {
        let rng = &mut seeded(&[2]);
        for text in (0..1000).filter_map(|_| sketch(Features::of_release(63), rng)) {
            assert!(["use<", "async |", "(const {", ") else {"].iter().all(|it| !text.contains(it)), "{text}");
        }
    }
}
