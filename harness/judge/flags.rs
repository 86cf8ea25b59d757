//! Flags that are drawn for a batch, so that one build for each release meets many configurations over time.

use loanshark::Case;

use super::{Judge, Testbed};

const ABORT: &str = "-Cpanic=abort";

/// For each option, the weight of leaving it alone, and of each setting. Plain `-O` shows most miscompilations.
const OPTIONS: [(u32, &[(u32, &str)]); 7] = [
    (
        0,
        &[
            (16, "-Copt-level=3"),
            (2, "-Copt-level=2"),
            (2, "-Copt-level=1"),
            (1, "-Copt-level=s"),
            (1, "-Copt-level=z"),
            (2, "-Copt-level=0"),
        ],
    ),
    (20, &[(1, "-Zmir-opt-level=0"), (1, "-Zmir-opt-level=2"), (1, "-Zmir-opt-level=3"), (1, "-Zmir-opt-level=4")]),
    (6, &[(1, "-Ctarget-cpu=native")]),
    (12, &[(1, "-Ccodegen-units=16")]),
    (60, &[(1, "-Clto=thin"), (1, "-Clto=fat")]),
    (10, &[(1, ABORT)]),
    (12, &[(1, "-Zvalidate-mir")]),
];

impl Judge<'_> {
    /// One testbed for each release, with a setting drawn for each option that the user has left open.
    pub fn with_drawn_flags(&self, cases: &[Case]) -> Self {
        let (mut rng, mut testbeds) = (fastrand::Rng::with_seed(cases[0].fingerprint()), Vec::<Testbed>::new());
        let unwinds = cases.iter().any(Case::unwinds);
        let mut choices: Vec<&Testbed> = self.testbeds.iter().collect();
        rng.shuffle(&mut choices);
        choices.sort_by_key(|testbed| testbed.compiler.checks_only());
        for testbed in choices {
            if testbeds.iter().all(|other| other.compiler.rustc != testbed.compiler.rustc) {
                let mut flags: Vec<&str> = OPTIONS.iter().filter_map(|option| draw(option, &mut rng)).collect();
                flags.retain(|flag| !unwinds || *flag != ABORT);
                testbeds.push(Testbed { compiler: testbed.compiler.completed_by(&flags), ..testbed.clone() });
            }
        }
        // Triage tells causes apart by which testbeds fail together, so their order is the same in every batch.
        testbeds.sort_by(|left, right| left.compiler.rustc.cmp(&right.compiler.rustc));
        Judge { testbeds, ..self.clone() }
    }
}

fn draw((unset, settings): &(u32, &[(u32, &'static str)]), rng: &mut fastrand::Rng) -> Option<&'static str> {
    let mut roll = rng.u32(..unset + settings.iter().map(|(weight, _)| weight).sum::<u32>());
    for (weight, flag) in *settings {
        match roll.checked_sub(*weight) {
            Some(rest) => roll = rest,
            None => return Some(flag),
        }
    }
    None
}
