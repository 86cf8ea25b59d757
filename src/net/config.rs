//! Configurations: a marking of coloured tokens, and the borrow stack.
//!
//! A frame is named by its depth and a token records the frames that it depends on, so no colour needs renaming.
//! Sorting the tokens is therefore a true canonical form.

use super::PlaceId;

/// A set of stack frames, one bit for each depth.
pub(crate) type Frames = u16;
pub(crate) const MAX_DEPTH: usize = Frames::BITS as usize;
/// The lifetimes of a type that are told apart. The last slot also stands for all later ones.
pub(crate) const SLOTS: usize = 4;
/// For each lifetime slot of a token's type, the loans that it may hold.
pub(crate) type Colour = [Frames; SLOTS];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Capability {
    Own,
    /// Shared loans of the value exist.
    Frozen,
    /// A mutable loan of the value exists.
    Blocked,
}

/// The variable that holds a token in a program. It is no part of the canonical form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(pub u16);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Token {
    pub place: PlaceId,
    pub capability: Capability,
    /// The frames that are loans of this value.
    pub lent: Frames,
    pub colour: Colour,
    pub var: Var,
}

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Config {
    /// Sorted.
    pub tokens: Vec<Token>,
    pub depth: u8,
    /// Whether some lifetime had to be `'static`. Regions ignore the order of statements, so none may grow afterwards.
    pub pinned: bool,
}

/// The entries of a borrow stack that are among some frames.
pub(crate) fn loans_in<T>(stack: &[T], frames: Frames) -> impl Iterator<Item = &T> {
    stack.iter().enumerate().filter(move |(depth, _)| frames & (1 << depth) != 0).map(|(_, loan)| loan)
}

impl Token {
    pub fn loans(&self) -> Frames {
        self.colour.iter().fold(0, |all, frames| all | frames)
    }

    pub fn is_like(&self, other: &Token) -> bool {
        Token { var: other.var, ..*self } == *other
    }
}

impl Clone for Config {
    fn clone(&self) -> Config {
        Config { tokens: self.tokens.clone(), ..*self }
    }

    /// Keeps the allocation, which the explorer relies on.
    fn clone_from(&mut self, source: &Config) {
        self.tokens.clone_from(&source.tokens);
        (self.depth, self.pinned) = (source.depth, source.pinned);
    }
}

impl Config {
    pub fn position(&self, var: Var) -> Option<usize> {
        self.tokens.iter().position(|token| token.var == var)
    }

    pub fn token(&self, var: Var) -> Option<&Token> {
        self.tokens.iter().find(|token| token.var == var)
    }

    pub fn top(&self) -> Frames {
        self.depth.checked_sub(1).map_or(0, |top| 1 << top)
    }

    /// The paper's Canon.
    pub fn canonicalise(&mut self) {
        self.tokens.sort_unstable();
    }

    /// Appends the canonical form. Equal configurations give equal bytes.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.depth << 1 | u8::from(self.pinned));
        for token in &self.tokens {
            let is_plain = token.lent | token.loans() == 0;
            put(out, u64::from(token.place.0) << 1 | u64::from(!is_plain));
            if !is_plain {
                let used = token.colour.iter().rev().fold(0, |bits, frames| bits << 1 | u8::from(*frames != 0));
                out.push(used << 2 | token.capability as u8);
                let masks = token.colour.into_iter().chain([token.lent]);
                masks.filter(|frames| *frames != 0).for_each(|frames| put(out, frames.into()));
            }
        }
    }

    pub fn decode(&mut self, mut bytes: &[u8]) {
        let bytes = &mut bytes;
        let header = take(bytes) as u8;
        (self.depth, self.pinned) = (header >> 1, header & 1 == 1);
        self.tokens.clear();
        while !bytes.is_empty() {
            let first = take(bytes);
            let flags = if first & 1 == 1 { take(bytes) } else { 0 };
            let colour =
                std::array::from_fn(|slot| if flags >> 2 >> slot & 1 == 1 { take(bytes) as Frames } else { 0 });
            let capability = [Capability::Own, Capability::Frozen, Capability::Blocked][flags as usize & 3];
            let lent = if capability == Capability::Own { 0 } else { take(bytes) as Frames };
            self.tokens.push(Token { place: PlaceId((first >> 1) as u32), capability, lent, colour, var: Var(0) });
        }
    }
}

/// Appends a number in seven-bit groups.
fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn take(bytes: &mut &[u8]) -> u64 {
    let (mut value, mut shift) = (0, 0);
    while let Some((byte, rest)) = bytes.split_first() {
        *bytes = rest;
        value |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if byte & 0x80 == 0 {
            break;
        }
    }
    value
}
