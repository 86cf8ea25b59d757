//! Seeded randomness. Every choice derives from a list of numbers, never from a thread or a clock.

pub(crate) use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64;

pub(crate) fn seeded(parts: &[u64]) -> Rng {
    let bytes: Vec<u8> = parts.iter().flat_map(|part| part.to_le_bytes()).collect();
    Rng::with_seed(xxh3_64(&bytes))
}

pub(crate) trait Choose {
    fn percent(&mut self, chance: u32) -> bool;
    fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T>;
    /// Picks from a list that is known not to be empty.
    fn one_of<T: Clone>(&mut self, items: &[T]) -> T;
    fn weighted<T: Clone>(&mut self, items: &[(u32, T)]) -> Option<T>;
    /// Draws from weights that are known not to be all zero.
    fn draw<T: Clone>(&mut self, items: &[(u32, T)]) -> T {
        self.weighted(items).expect("some weight is above zero")
    }
    fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T>;
}

impl Choose for Rng {
    fn percent(&mut self, chance: u32) -> bool {
        self.u32(..100) < chance
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        self.choice(items)
    }

    fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.usize(..items.len())].clone()
    }

    fn weighted<T: Clone>(&mut self, items: &[(u32, T)]) -> Option<T> {
        let total: u32 = items.iter().map(|(weight, _)| weight).sum();
        let mut roll = self.u32(..total.max(1));
        for (weight, item) in items {
            if roll < *weight {
                return Some(item.clone());
            }
            roll -= weight;
        }
        None
    }

    fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        self.shuffle(&mut items);
        items
    }
}
