//! Testbeds and flags that are chosen for each batch, so that few builds meet many configurations over time.

use loanshark::Case;

use super::{Judge, Testbed};

const ABORT: &str = "-Cpanic=abort";
/// Debug information adds a fifth to an optimised build, so of one release's testbeds, the others build more often.
const CHANCES_WITHOUT_DEBUG_INFO: usize = 4;

/// One way to set an option of rustc.
struct Setting {
    /// `None` leaves the option alone.
    flag: Option<&'static str>,
    /// Its share of the time that goes to the option.
    share: f64,
    /// The processor time of a batch with it, over that of a batch with `-Copt-level=3` alone, roughly.
    cost: f64,
}

const fn unset(share: f64) -> Setting {
    Setting { flag: None, share, cost: 1.0 }
}

const fn set(flag: &'static str, share: f64, cost: f64) -> Setting {
    Setting { flag: Some(flag), share, cost }
}

/// Plain `-O` shows most miscompilations. `docs/values.md` says where the costs come from.
const OPTIONS: [&[Setting]; 8] = [
    &[
        set("-Copt-level=3", 16.0, 1.0),
        set("-Copt-level=2", 2.0, 1.0),
        set("-Copt-level=1", 2.0, 1.0),
        set("-Copt-level=s", 1.0, 1.0),
        set("-Copt-level=z", 1.0, 1.0),
        set("-Copt-level=0", 2.0, 0.8),
    ],
    &[
        unset(20.0),
        set("-Zmir-opt-level=0", 1.0, 1.0),
        set("-Zmir-opt-level=2", 1.0, 1.0),
        set("-Zmir-opt-level=3", 1.0, 1.0),
        set("-Zmir-opt-level=4", 1.0, 1.0),
    ],
    &[unset(6.0), set("-Ctarget-cpu=native", 1.0, 1.0)],
    &[unset(12.0), set("-Ccodegen-units=16", 1.0, 1.0)],
    &[unset(60.0), set("-Clto=thin", 1.0, 3.0), set("-Clto=fat", 1.0, 3.5)],
    &[unset(10.0), set(ABORT, 1.0, 1.0)],
    &[unset(12.0), set("-Zvalidate-mir", 1.0, 1.3)],
    &[unset(8.0), set("-Coverflow-checks=on", 1.0, 1.0)],
];

impl Judge<'_> {
    /// One testbed for each release, with a setting drawn for each option that the user has left open.
    pub fn with_drawn_flags(&self, cases: &[Case]) -> Self {
        let mut rng = fastrand::Rng::with_seed(cases[0].fingerprint());
        let unwinds = cases.iter().any(Case::unwinds);
        if self.only_differences {
            return self.with_flags_on_every_side(draw_all(unwinds, &mut rng));
        }
        let chances =
            |it: &Testbed| if it.compiler.leaves_open("-Cdebuginfo") { CHANCES_WITHOUT_DEBUG_INFO } else { 1 };
        let mut choices: Vec<&Testbed> = self.testbeds.iter().flat_map(|it| vec![it; chances(it)]).collect();
        rng.shuffle(&mut choices);
        choices.sort_by_key(|testbed| testbed.compiler.checks_only());
        let mut testbeds: Vec<Testbed> = Vec::new();
        for testbed in choices {
            if testbeds.iter().all(|other| other.compiler.rustc != testbed.compiler.rustc) {
                let compiler = testbed.compiler.completed_by(&draw_all(unwinds, &mut rng));
                testbeds.push(Testbed { compiler, ..testbed.clone() });
            }
        }
        // Triage tells causes apart by which testbeds fail together, so their order is the same in every batch.
        testbeds.sort_by(|left, right| left.compiler.rustc.cmp(&right.compiler.rustc));
        Judge { testbeds, ..self.clone() }
    }

    /// Sides that drew their flags apart would differ for that.
    fn with_flags_on_every_side(&self, mut flags: Vec<&str>) -> Self {
        flags.retain(|flag| self.testbeds.iter().all(|testbed| testbed.compiler.leaves_open(flag)));
        Judge { testbeds: self.testbeds.iter().map(|testbed| testbed.with(&flags)).collect(), ..self.clone() }
    }

    /// For a test of a library: one testbed, whose turn it is, without optimisation. It keeps its dialect, since a
    /// library may check with debug assertions what it assumes without them.
    pub fn with_one_builder(&self, cases: &[Case], turn: usize) -> Self {
        if self.only_differences {
            return self.clone();
        }
        // An unstable item is only known of the release whose documentation was read.
        let is_able = |testbed: &Testbed, case: &Case| {
            let is_documented = case.library_features().is_empty() || testbed.compiler.minor() == case.oldest_release();
            testbed.can_judge(case) && is_documented
        };
        let rank = |testbed: &&Testbed| {
            let compiler = &testbed.compiler;
            (cases.iter().all(|case| is_able(testbed, case)), !compiler.checks_only(), !compiler.aborts())
        };
        let best = self.testbeds.iter().map(|testbed| rank(&testbed)).max();
        let able: Vec<&Testbed> = self.testbeds.iter().filter(|testbed| Some(rank(testbed)) == best).collect();
        Judge { testbeds: vec![able[turn % able.len()].without_optimisation()], ..self.clone() }
    }
}

fn draw_all(must_unwind: bool, rng: &mut fastrand::Rng) -> Vec<&'static str> {
    let flags = OPTIONS.iter().filter_map(|option| draw(option, rng));
    flags.filter(|flag| !must_unwind || *flag != ABORT).collect()
}

/// The dearer a setting is, the more seldom it is drawn.
fn draw(settings: &[Setting], rng: &mut fastrand::Rng) -> Option<&'static str> {
    let chance = |setting: &Setting| setting.share / setting.cost;
    let mut roll = rng.f64() * settings.iter().map(chance).sum::<f64>();
    for setting in settings {
        roll -= chance(setting);
        if roll < 0.0 {
            return setting.flag;
        }
    }
    None
}
