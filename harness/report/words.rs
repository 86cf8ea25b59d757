//! The sentences that the terminal, the Markdown and the page share.

use super::Report;
use super::entry::{Entry, Status};
use crate::inputs::Standing;
use crate::judge::{COULD_NOT_TELL, SHARED};
use crate::text::counted;

/// What each of some counts is, in a notice.
const COUNTED: [(&str, &str); 4] = [
    ("sat_out", "Cases that a compiler sat out, since it lacks something that they use"),
    ("killed", "Cases on which something outside kept killing a compiler"),
    (COULD_NOT_TELL, "Cases that no compiler could judge"),
    (SHARED, "Cases that every side gets wrong, which were passed over"),
];

/// As in `#123` or `rust-clippy#123`, for a link to an issue or a pull request of the Rust project.
pub fn short_link(link: &str) -> String {
    let path = link.strip_prefix("https://github.com/rust-lang/").unwrap_or_default();
    match path.split('/').collect::<Vec<_>>()[..] {
        ["rust", _, number] => format!("#{number}"),
        [repository, _, number] => format!("{repository}#{number}"),
        _ => link.into(),
    }
}

impl Report {
    /// The findings that are shown with their programs, and those that get a line each.
    pub(super) fn in_full_and_in_brief(&self) -> (Vec<&Entry>, Vec<&Entry>) {
        // Whoever brings a file wants to hear all about it, reported or not.
        let is_in_full = |entry: &&Entry| {
            if self.is_of_hunt {
                entry.needs_attention() && entry.like.is_none()
            } else {
                entry.status != Status::Known
            }
        };
        self.findings.iter().partition(is_in_full)
    }

    /// Whether there is anything to do.
    pub(super) fn answer(&self) -> String {
        let (in_full, _) = self.in_full_and_in_brief();
        let regressions = in_full.iter().filter(|entry| entry.status == Status::Regression).count();
        let mut parts = Vec::new();
        if regressions > 0 {
            parts.push(format!("{} since the last night", counted(regressions, "regression")));
        }
        if let others @ 1.. = in_full.len() - regressions {
            parts.push(counted(others, "finding") + if self.is_of_hunt { " with no known report" } else { "" });
        }
        match (parts.is_empty(), self.findings.is_empty()) {
            (false, _) => format!("To look at: {}", parts.join(", and ")),
            _ if self.is_of_hunt && self.why_nothing_was_tested().is_some() => "Nothing was tested".into(),
            (true, true) => "No findings".into(),
            (true, false) => "Nothing to do: every finding is reported, known or seen before".into(),
        }
    }

    pub(super) fn headline(&self) -> String {
        let time = humantime::format_duration(std::time::Duration::from_secs(self.seconds as u64));
        let mut parts = vec![counted(self.findings.len(), "finding")];
        parts.extend((!self.fixed.is_empty()).then(|| format!("{} fixed", self.fixed.len())));
        parts.push(counted(self.model_gaps as usize, "model gap"));
        if let count @ 1.. = self.inputs.iter().filter(|it| it.outcome == Standing::NotJudged).count() {
            parts.push(format!("{} not judged", counted(count, "input")));
        }
        format!("{} in {time}: {}", counted(self.cases as usize, "case"), parts.join(", "))
    }

    /// What makes the answer less than it seems, each as a sentence.
    pub(super) fn alerts(&self) -> Vec<String> {
        let warnings = self.warnings.iter().map(|warning| format!("Warning: {warning}."));
        warnings.chain(self.missing_shards.iter().map(|shard| format!("Shard {shard} is missing."))).collect()
    }

    /// What else there is to know of the campaign, each as a sentence.
    pub(super) fn notices(&self) -> Vec<String> {
        let lengths = self.hunts.iter().filter_map(|(hunt, it)| Some(format!("{hunt} {}", it.exhausted?)));
        let mut notices = Vec::from_iter(lengths.reduce(|all, next| format!("{all}, {next}")).map(|lengths| {
            format!("These compilers judged every trace up to length: {lengths}. Of traces that reach the same state, one stands for all.")
        }));
        if let (Some(all), Some(rejected)) = (self.counts.get("siblings"), self.counts.get("siblings_rejected")) {
            notices.push(format!(
                "Every compiler rejects {rejected} of {all} valid siblings, so their invalid programs tested nothing; they count as model gaps."
            ));
        }
        let pending = self.unconfirmed.iter().filter(|suspect| suspect.pending).count();
        let of_cases = COUNTED.map(|(name, what)| (self.counts.get(name).copied().unwrap_or(0) as usize, what));
        let others = [
            (self.abandoned as usize, "Cases that were begun and abandoned, which `resume` judges"),
            (self.held_back.len(), "Further findings, which `resume` reduces"),
            (self.shared_findings, "Findings that every side has are left out"),
            (pending, "Suspects whose triage was cut short are kept in unconfirmed/"),
            (self.unconfirmed.len() - pending, "Suspects that would not repeat are kept in unconfirmed/"),
        ];
        let counts = of_cases.into_iter().chain(others).filter(|(count, _)| *count > 0);
        notices.extend(counts.map(|(count, what)| format!("{what}: {count}.")));
        notices
    }
}

impl Entry {
    /// Who has it, and in which releases.
    pub(super) fn whereabouts(&self) -> String {
        let who = match self.finding.is_undecided {
            true => format!("Who is at fault is not known. Behaviour B: {}.", self.who),
            false => format!("Affected: {}.", self.who),
        };
        format!("{who} {}", self.finding.releases())
    }
}
