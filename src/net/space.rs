//! The net as the explorer sees it.

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::{Config, Move, Net, Token};
use crate::explore::Space;

impl Space for &Net {
    type State = Config;
    type Step = Move;

    const LONGEST_STEP: usize = 1;

    fn start(&self) -> Config {
        Config::default()
    }

    fn steps(&self, config: &Config, _: usize, mut visit: impl FnMut(Move)) {
        Net::successors(self, config, &mut Config::default(), &mut |step, _| visit(step));
    }

    fn fire(&self, config: &Config, step: Move, next: &mut Config) {
        self.apply(step, config, next);
    }

    fn fingerprint(&self, config: &Config) -> Option<u64> {
        let mut words: SmallVec<[[u8; 16]; 32]> = config.tokens.iter().map(canonical_bytes).collect();
        words.push((u128::from(config.depth) << 1 | u128::from(config.pinned)).to_le_bytes());
        Some(xxh3_64(words.as_flattened()))
    }

    /// Only firing tells whether a move is enabled, so this does both at once.
    fn successors(&self, config: &Config, _: usize, next: &mut Config, mut visit: impl FnMut(Move, &Config)) {
        Net::successors(self, config, next, &mut visit);
    }
}

/// All of a token but its variable.
fn canonical_bytes(token: &Token) -> [u8; 16] {
    let mut bytes = [0; 16];
    bytes[..4].copy_from_slice(&token.place.0.to_le_bytes());
    bytes[4] = token.capability as u8;
    bytes[6..8].copy_from_slice(&token.lent.to_le_bytes());
    bytes[8..].copy_from_slice(token.colour.map(u16::to_le_bytes).as_flattened());
    bytes
}
