//! The draft of a bug report. It gives the facts, stands on its own, and leaves the description to whoever files it.

use super::finding::{Finding, Oracle};
use super::words::Behaviour;
use crate::judge::Kind;
use crate::scan::has_main;
use crate::text::{escape_markdown as escape, escape_prose, fenced, markdown_link, shell_words};

/// GitHub takes 65,536 characters, and the description needs some.
const MAX_CHARACTERS: usize = 62_000;
/// The start of the comment that has a finding's kind and signature.
const MARK: &str = "<!-- loanshark: ";

/// The command that builds the reproducer, which is in `file`.
pub fn command(finding: &Finding, file: &str) -> String {
    let (culprit, program) = (&finding.culprit, &finding.program);
    let mut words = vec!["rustc".to_string()];
    words.extend(culprit.edition_flag(program.edition));
    if !has_main(&program.source) {
        words.push("--crate-type=lib".into());
    }
    let is_gated = !culprit.is_nightly() && crate::scan::has_gate(&program.source);
    let bootstrap = if culprit.needs_bootstrap() || is_gated { "RUSTC_BOOTSTRAP=1 " } else { "" };
    format!("{bootstrap}{} {file}", shell_words(words.iter().chain(&culprit.flags)))
}

pub fn draft(finding: &Finding) -> String {
    // Outputs are cut first, and the program only if that is not enough.
    let budgets = [(usize::MAX, usize::MAX), (usize::MAX, 4000), (30_000, 4000), (8000, 1000)];
    let mut drafts = budgets.into_iter().map(|(code, output)| within(finding, code, output));
    drafts
        .find(|text| text.chars().count() <= MAX_CHARACTERS)
        .unwrap_or_else(|| cut(&within(finding, 0, 0), MAX_CHARACTERS))
}

/// Away from its campaign, a finding's folder has its kind and signature only in the draft. An earlier release had them
/// as its heading.
pub(super) fn kind_and_signature(draft: &str) -> String {
    let in_comment = draft.lines().find_map(|line| line.strip_prefix(MARK)?.strip_suffix(" -->"));
    in_comment.or_else(|| draft.lines().next()?.strip_prefix("# ")).unwrap_or_default().replace('\\', "")
}

pub fn is_draft_of(kind: Kind, draft: &str) -> bool {
    kind_and_signature(draft).starts_with(&kind.to_string())
}

/// What comes before the facts: that it has a report, or else how to file one.
fn advice(finding: &Finding) -> String {
    if let Some(report) = finding.known_report() {
        return format!("**This is already reported, so do not file it:** {}\n\n", markdown_link(report));
    }
    let mut text = format!("<!-- First look for a duplicate: {} -->\n", finding.search_link());
    text += &match finding.repository() {
        Some(repository) => format!("<!-- If there is none, file it at {repository}/issues/new/choose -->\n"),
        None => "<!-- If there is none, tell the crate's maintainers. It is no bug of rustc. -->\n".into(),
    };
    if finding.kind == Kind::Library && finding.dependency.is_some() {
        text += "<!-- If the crate has a security policy, follow that first. -->\n";
    }
    text + "<!-- Then describe the bug here, in your own words. The facts follow. -->\n\n"
}

fn cut(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}\n[cut here, to fit in an issue]\n", &text[..end]),
        None => text.into(),
    }
}

fn within(finding: &Finding, code: usize, output: usize) -> String {
    let mut text = format!("# {}\n\n{}", escape_prose(&finding.title()), advice(finding));
    text.extend(finding.caveats().iter().map(|caveat| format!("{caveat}\n\n")));
    text += &format!("### Code\n\n{}", fenced("rust", &cut(&finding.program.source, code)));
    if let Oracle::Spelling(source) = &finding.oracle {
        text += &format!("\nThe other spelling:\n\n{}", fenced("rust", &cut(source, code)));
    }
    if let Some(source) = &finding.equivalent {
        let program = fenced("rust", &cut(source, code));
        text += &format!("\nThe same compiler gets this program right, which means the same:\n\n{program}");
    }
    text += &match (&finding.dependency, finding.fix()) {
        (_, Some(fix)) => fix.section(finding),
        (Some(dependency), None) => {
            let flags = shell_words([finding.culprit.flags.join(" ")]);
            let build = fenced("sh", &format!("RUSTFLAGS={flags} cargo run"));
            format!("\nAs the `main` of a package that depends on:\n\n{}\n{build}", fenced("toml", &dependency.line))
        }
        (None, None) => {
            let is_run = finding.kind.is_run_time() || finding.oracle == Oracle::Damage;
            let run = if is_run && !finding.culprit.checks_only() { " && ./main" } else { "" };
            format!("\nWith that as `main.rs`:\n\n{}", fenced("sh", &(command(finding, "main.rs") + run)))
        }
    };
    for Behaviour { heading, sentence, output: shown } in finding.behaviours() {
        text += &format!("\n### {}\n\n{}\n", escape(&heading), escape(&sentence));
        if !shown.trim().is_empty() {
            text += &format!("\n{}", fenced("text", &cut(&shown, output)));
        }
    }
    if let Some(cure) = &finding.cure {
        text += &format!("\nWith {}, the program behaves as expected.\n", escape(cure));
    }
    text += &format!(
        "\n### Meta\n\n`rustc -vV`:\n\n{}\n{}\n",
        fenced("text", finding.culprit.version.text()),
        escape(&finding.releases())
    );
    if !finding.matrix.is_empty() {
        text += "\n| compiler | result |\n|---|---|\n";
        text.extend(
            finding.matrix.iter().map(|cell| format!("| {} | {} |\n", escape(&cell.compiler), escape(&cell.status))),
        );
    }
    if let Some(backtrace) = &finding.backtrace {
        text += &format!(
            "\n<details><summary>Backtrace</summary>\n\n{}\n</details>\n",
            fenced("text", &cut(backtrace, output))
        );
    }
    let labels: Vec<String> = finding.labels().iter().map(|label| format!("`{label}`")).collect();
    if !labels.is_empty() && finding.known_report().is_none() {
        text += &format!("\nSuggested labels: {}\n", labels.join(", "));
    }
    let reduced = if finding.is_reduced() { ", and reduced automatically" } else { "" };
    let found = if finding.hunt.is_some() { "found by a fuzzer," } else { "triaged by the fuzzer" };
    text += &format!("\nThis was {found} loanshark {}{reduced}.\n", env!("CARGO_PKG_VERSION"));
    text + &format!("\n{MARK}{}: {} -->\n", finding.kind, escape(&finding.shown_signature()))
}
