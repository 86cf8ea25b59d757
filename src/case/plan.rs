//! What cases are asked for.

/// What to cut from each partition.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub(crate) seed: u64,
    /// It orders the traces of each length.
    pub(crate) order_seed: u64,
    pub(crate) twins: u32,
    pub(crate) spellings: u32,
    pub(crate) mutants: u32,
    /// Cases use nothing that this release lacks.
    pub(crate) release: u32,
    pub(crate) signatures_release: u32,
    pub(crate) has_unstable_features: bool,
}

impl Plan {
    /// Valid cases only, for any compiler since Rust 1.85.
    pub fn new(seed: u64) -> Plan {
        Plan {
            seed,
            order_seed: seed,
            twins: 0,
            spellings: 0,
            mutants: 0,
            release: 85,
            signatures_release: 0,
            has_unstable_features: false,
        }
    }

    /// Enumerates the traces of each length in the order of another seed. Plans that agree in this have the same
    /// enumerated traces in each partition, and differ only in what they draw at random.
    pub fn ordered_by(self, order_seed: u64) -> Plan {
        Plan { order_seed, ..self }
    }

    /// Adds this many must-reject twins for every hundred traces.
    pub fn twins(self, twins: u32) -> Plan {
        Plan { twins, ..self }
    }

    /// Adds this many other spellings for every hundred traces.
    pub fn spellings(self, spellings: u32) -> Plan {
        Plan { spellings, ..self }
    }

    /// Adds this many nearly valid programs for every hundred traces of the generated subject.
    pub fn mutants(self, mutants: u32) -> Plan {
        Plan { mutants, ..self }
    }

    /// Uses all that Rust `1.minor` has, and nothing that it lacks. Each case's [needs](super::Case::needs) say which
    /// older releases can judge it too. The oldest release supported is 1.63.
    pub fn release(self, minor: u32) -> Plan {
        Plan { release: minor, ..self }
    }

    /// The same as [`Plan::release`]: Rust `1.minor` and every later one can judge all the cases.
    pub fn oldest_release(self, minor: u32) -> Plan {
        self.release(minor)
    }

    /// Lets the `signatures` hunt alone use all that Rust `1.minor` has.
    pub fn newest_release(self, minor: u32) -> Plan {
        Plan { signatures_release: minor, ..self }
    }

    /// Lets rules fire that need an unstable feature.
    pub fn unstable_features(self, are_allowed: bool) -> Plan {
        Plan { has_unstable_features: are_allowed, ..self }
    }
}
