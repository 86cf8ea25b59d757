//! A finding: one cause, with the best reproducer so far.

use std::collections::{BTreeMap, BTreeSet};

use rustc_lexer::TokenKind;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::cause::Cause;
use super::channels::Channels;
use super::family::Family;
use super::fixes::Fix;
use crate::compiler::{Compiler, FEATURE_FLAG};
use crate::judge::{Ending, Kind, Outcome, Program};
use crate::subject::Dependency;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub id: String,
    pub kind: Kind,
    /// Its family as printed, and once its cause is known, also what sets that apart.
    pub signature: String,
    #[serde(default = "super::record::unread_family")]
    pub family: Family,
    /// The subject, or the file that was checked.
    pub subject: String,
    #[serde(default)]
    pub hunt: Option<loanshark::Hunt>,
    pub original: String,
    pub program: Program,
    /// Whether reduction has had its turn.
    pub is_refined: bool,
    pub culprit: Compiler,
    pub reference: Option<Compiler>,
    /// A flag that makes wrong code right.
    pub cure: Option<String>,
    pub oracle: Oracle,
    /// That of the source in `Oracle::Spelling`. Where it is not stored, it is 2021.
    #[serde(default)]
    pub other_edition: Option<u16>,
    /// The source of a plainer program that means the same, and that the culprit gets right.
    #[serde(default)]
    pub equivalent: Option<String>,
    /// The rules of its smallest trace, or else of the case that it came from.
    #[serde(default)]
    pub rules: BTreeSet<String>,
    /// What the reference or the oracle makes of the program. Without one, the program only must do no damage.
    #[serde(default, rename = "expected_outcome")]
    pub expected: Option<Outcome>,
    /// What the culprit makes of it, once that has been recorded.
    #[serde(default, rename = "actual_outcome")]
    pub actual: Option<Outcome>,
    /// If its program now asserts what it used to print, the right output and the wrong one.
    #[serde(default)]
    pub asserted: Option<[String; 2]>,
    pub backtrace: Option<String>,
    /// What each configured compiler makes of the reproducer.
    pub matrix: Vec<Cell>,
    #[serde(rename = "history")]
    pub timeline: Timeline,
    /// What the reproducer needs of the subject crate, if it does not stand alone.
    pub dependency: Option<Dependency>,
    pub subject_has_unsafe: bool,
    /// Set once a finding that needs sampling has been reduced.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// The ids under which its cases were counted before their cause was known.
    #[serde(default)]
    pub samples: BTreeSet<String>,
    /// Other signatures by which a known-findings file may know it.
    #[serde(default)]
    pub aliases: BTreeSet<String>,
    /// Whether its signature is its smallest trace, so that it needs no further reduction.
    #[serde(default)]
    pub is_named_by_trace: bool,
    /// Whether its program is known to do the same each time. A build whose runs vary is then wrong, and not flaky.
    #[serde(default)]
    pub is_deterministic: bool,
    /// Whether nothing shows which of the culprit and the reference is right.
    #[serde(default)]
    pub is_undecided: bool,
    /// For a crash or a hang, whether some compiler accepts the program.
    #[serde(default)]
    pub is_valid: bool,
    /// When a hunt first had it reduced, on the campaign's clock.
    #[serde(default)]
    pub seconds: Option<f64>,
    /// Its signature without the compilers, where that names some. Its id comes from this.
    #[serde(default)]
    pub lasting_name: Option<String>,
    /// Whether its program has lost more than its layout. `None` in a record from before that was kept.
    #[serde(default)]
    pub has_shrunk: Option<bool>,
    /// If the campaign's deadline cut its reduction short, the finding as that left it.
    #[serde(default)]
    pub unfinished: Option<Box<Finding>>,
    /// Its smallest trace, in the words of a bug report.
    #[serde(default)]
    pub description: Option<loanshark::Description>,
    /// What tells its cases without shrinking them, where that is known.
    #[serde(default)]
    pub mark: Option<Mark>,
    /// For each way in which compilers are mistaken, the fingerprints of the smallest cases that have come to it.
    #[serde(default)]
    pub smallest_cases: BTreeMap<String, BTreeSet<u64>>,
    /// The other families, as printed, whose cases have proved to be its own.
    #[serde(default)]
    pub other_families: BTreeSet<String>,
    /// Where it shows. Only a run with a history finds that out.
    #[serde(default)]
    pub channels: Channels,
    /// Whether the compilers of the night before it was found do not have it.
    #[serde(default)]
    pub was_clear_last_night: bool,
    /// The link that the user's known-findings file has for it.
    #[serde(skip)]
    pub known_link: Option<String>,
}

/// What the cases of one finding have in common.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mark {
    /// Their traces have all these ingredients, and the same compilers are mistaken about them in the same way.
    Trace { mistake: String, ingredients: Vec<String> },
    /// They call the method that is to blame, with callbacks that misbehave or without.
    Call { is_provoked: bool },
}

/// What says that the behaviour is wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Oracle {
    /// Other compilers, or the expectation, or plain sense in the case of a crash.
    Compilers,
    /// The order of output lines that the net predicts.
    Drops(Vec<String>),
    /// The source of another spelling of the same trace.
    Spelling(String),
    /// The program checks itself, and fails when it is run.
    Damage,
    /// The compiler crashed while it built the subject.
    SubjectBuild,
    /// The program does otherwise once this lint's suggestions are applied.
    Fix(Fix),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub compiler: String,
    #[serde(default)]
    pub release: String,
    /// What sets its front end apart from the release's own, as in "Polonius".
    #[serde(default)]
    pub variant: Option<String>,
    /// As the user gave it.
    #[serde(default)]
    pub spec: Option<String>,
    pub is_affected: bool,
    /// Whether it was tried, and is not affected.
    #[serde(default)]
    pub is_clear: bool,
    /// Whether it does as the culprit does, if it can tell. This is known even where nobody can be blamed.
    #[serde(default)]
    pub shows_it: Option<bool>,
    /// A few words for the reader.
    pub status: String,
}

/// Where a finding lies among the releases.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timeline {
    pub age: Age,
    /// The releases on either side of the change, oldest first, as cargo-bisect-rustc names them.
    pub range: Option<(String, String)>,
    pub last_working: Option<String>,
    /// The ends of the run of releases that have it, among those tried, and the first one after that is clear.
    #[serde(default)]
    pub first_bad: Option<String>,
    #[serde(default)]
    pub last_bad: Option<String>,
    #[serde(default)]
    pub first_fixed: Option<String>,
    /// With the next solver and Polonius, which are nightly's defaults.
    #[serde(default)]
    pub is_on_nightly: Option<bool>,
    /// Whether a nightly has it with the older trait solver or borrow checker only.
    #[serde(default)]
    pub needs_older_checker: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Age {
    Regression,
    /// Every release that could be tried has it.
    Old,
    #[default]
    Unknown,
    /// A later release or nightly does not have it.
    Fixed,
}

pub fn id_of(kind: Kind, signature: &str) -> String {
    format!("{kind}-{:08x}", xxh3_64(signature.as_bytes()) as u32)
}

impl Finding {
    pub fn new(kind: Kind, family: Family, subject: &str, program: &Program, culprit: &Compiler) -> Finding {
        let signature = family.to_string();
        Finding {
            id: id_of(kind, &signature),
            kind,
            signature,
            family,
            subject: subject.into(),
            hunt: None,
            original: program.source.clone(),
            program: program.clone(),
            is_refined: false,
            culprit: culprit.clone(),
            reference: None,
            cure: None,
            oracle: Oracle::Compilers,
            other_edition: None,
            equivalent: None,
            rules: BTreeSet::new(),
            expected: None,
            actual: None,
            asserted: None,
            backtrace: None,
            matrix: Vec::new(),
            timeline: Timeline::default(),
            dependency: None,
            subject_has_unsafe: false,
            cause: None,
            samples: BTreeSet::new(),
            aliases: BTreeSet::new(),
            is_named_by_trace: false,
            is_deterministic: false,
            is_undecided: false,
            is_valid: false,
            seconds: None,
            lasting_name: None,
            has_shrunk: None,
            unfinished: None,
            description: None,
            mark: None,
            smallest_cases: BTreeMap::new(),
            other_families: BTreeSet::new(),
            channels: Channels::default(),
            was_clear_last_night: false,
            known_link: None,
        }
    }

    /// An id becomes the name of a folder.
    pub fn has_plain_id(&self) -> bool {
        !self.id.is_empty() && self.id.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
    }

    /// How the culprit's build of the program ended, if it ran.
    pub fn actual_ending(&self) -> Option<Ending> {
        Some(self.actual.as_ref()?.run()?.ending)
    }

    /// Whether its hunt draws the flags that the user leaves open, so that the culprit has more than it was given.
    pub fn has_drawn_flags(&self) -> bool {
        self.hunt.is_some_and(|hunt| hunt.profile().builds == loanshark::Builds::WithDrawnFlags)
    }

    /// The program for the source that `Oracle::Spelling` has.
    pub fn other_spelling(&self, source: &str) -> Program {
        Program {
            source: source.into(),
            edition: self.other_edition.unwrap_or(2021),
            expected: self.program.expected.clone(),
        }
    }

    pub fn with_source(&self, source: &str) -> Finding {
        Finding { program: Program { source: source.into(), ..self.program.clone() }, ..self.clone() }
    }

    /// Whether its program differs from the original in more than layout and names.
    pub(super) fn differs_from_original(&self) -> bool {
        let is_word = |kind: &TokenKind| matches!(kind, TokenKind::Ident | TokenKind::Literal { .. });
        let words = |source: &str| crate::scan::tokens(source).filter(|(kind, _)| is_word(kind)).count();
        self.is_named_by_trace || words(&self.program.source) != words(&self.original)
    }

    pub fn is_reduced(&self) -> bool {
        self.is_refined && self.unfinished.is_none() && self.has_shrunk.unwrap_or_else(|| self.differs_from_original())
    }

    /// The finding from which its reduction goes on, unless that has had its turn.
    pub fn left_to_reduce(self) -> Option<Finding> {
        if !self.is_refined {
            return Some(self);
        }
        let Finding { id, samples, aliases, seconds, hunt, unfinished, .. } = self;
        Some(Finding { id, samples, aliases, seconds, hunt, ..*unfinished? })
    }

    /// The unstable features that it needs, by its program's gates and its culprit's flags.
    pub fn features(&self) -> BTreeSet<String> {
        let of_flag = |flag: &String| Some(flag.strip_prefix(FEATURE_FLAG)?.trim_matches(['(', ')']).to_string());
        let of_flags = self.culprit.flags.iter().filter_map(of_flag);
        crate::scan::gated_features(&self.program.source).into_iter().chain(of_flags).collect()
    }

    /// Whether only our own prediction says that the compilers are wrong.
    pub fn rests_on_prediction(&self) -> bool {
        self.family == Family::Unpredicted
    }

    /// Whether every side of a comparison has it. The sides are the releases, or with only one, its sets of flags.
    pub fn is_shared(&self) -> bool {
        let cells = &self.matrix;
        let has_one_release = cells.iter().all(|cell| cell.release == cells[0].release);
        if has_one_release {
            return cells.iter().any(|cell| cell.shows_it == Some(true))
                && cells.iter().all(|cell| cell.shows_it != Some(false));
        }
        let release_has_it = |cell: &Cell| {
            let mut same_release = cells.iter().filter(|other| other.release == cell.release);
            if self.is_undecided {
                // Nobody is blamed, so a release has it if it shows both behaviours.
                same_release.any(|other| other.shows_it != cell.shows_it)
            } else {
                same_release.any(|other| other.is_affected)
            }
        };
        cells.iter().all(release_has_it)
    }

    /// LLVM may be right, and only be the first to rely on what rustc has wrongly promised it.
    pub fn shown_signature(&self) -> String {
        match self.family {
            Family::LlvmPass(_) => format!("exposed by {}", self.signature),
            _ => self.signature.clone(),
        }
    }
}
