//! A finding as a campaign stores it.
//!
//! Release 0.1.0 stored what happened only as sentences. They are still written, since their keys are part of the
//! format, but they are read only where a record has nothing else. This file is the one place that parses them, and it
//! has its own copy of their words, which stay as that release wrote them.

use serde::{Deserialize, Serialize};

use super::family::{Crash, ErrorName, Family};
use super::finding::Finding;
use crate::judge::{Diagnostic, Ending, Kind, Outcome, Run};
use crate::scan::pattern;

#[derive(Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    finding: Finding,
    expected: String,
    actual: String,
    /// False in a record that has only sentences.
    #[serde(default)]
    has_values: bool,
}

impl From<&Finding> for Record {
    fn from(finding: &Finding) -> Record {
        let sentence = |outcome: &Option<Outcome>| outcome.as_ref().map(Outcome::describe).unwrap_or_default();
        Record {
            expected: sentence(&finding.expected),
            actual: sentence(&finding.actual),
            finding: finding.clone(),
            has_values: true,
        }
    }
}

impl From<Record> for Finding {
    fn from(record: Record) -> Finding {
        if record.has_values { record.finding } else { migrate(record) }
    }
}

/// Stands in until `migrate` has read the signature.
pub(super) fn unread_family() -> Family {
    Family::Plain(String::new())
}

/// Recovers the values from the sentences. Ids and signatures stay as they are.
fn migrate(Record { mut finding, expected, actual, .. }: Record) -> Finding {
    let first_signature = finding.cause.as_ref().map_or(&finding.signature, |cause| &cause.family);
    finding.family = parse_family(finding.kind, first_signature).unwrap_or(Family::Plain(first_signature.clone()));
    // No text at all is either a silent run, or nothing known.
    if !expected.is_empty() || (finding.kind.is_run_time() && finding.reference.is_some()) {
        finding.expected = parse_outcome(finding.kind, &expected);
    }
    // One that is named by its trace was stored before anything was recorded of it.
    if finding.is_refined || !finding.is_named_by_trace {
        finding.actual = match finding.kind {
            Kind::Crash => Some(Outcome::Crashed(actual)),
            kind => parse_outcome(kind, &actual),
        };
    }
    for cell in &mut finding.matrix {
        cell.release = cell.compiler.split(' ').next().unwrap_or_default().into();
        cell.shows_it = match cell.status.split(" with ").next().unwrap_or_default() {
            _ if cell.is_affected || cell.is_clear => Some(cell.is_affected),
            _ if !finding.is_undecided => None,
            "behaviour A" | "accepts" => Some(false),
            "behaviour B" | "rejects" => Some(true),
            code if code.starts_with('E') => Some(true),
            _ => None,
        };
    }
    finding
}

fn parse_family(kind: Kind, signature: &str) -> Option<Family> {
    let parts = |form: &str| pattern(&format!("^{form}$")).captures(signature);
    let optional = |part: Option<regex::Match<'_>>| part.map(|part| part.as_str().to_string());
    if kind == Kind::Crash {
        let it = parts(r"(.*?)(?: in (\S*/\S+\.rs|LLVM|rustc_\w+))?(?: \[([\w, ]+)\])?")?;
        let queries = it.get(3).iter().flat_map(|list| list.as_str().split(", ")).map(String::from).collect();
        return Some(Family::Crash(Crash { message: it[1].into(), place: optional(it.get(2)), queries }));
    }
    if let Some(it) = parts("`(.*)` is accepted(?: by (.*))?") {
        return Some(Family::TraceAccepted { trace: it[1].into(), by: optional(it.get(2)) });
    }
    if let Some(it) = parts("`(.*)` is rejected by (.*)") {
        return Some(Family::TraceRejected { trace: it[1].into(), by: it[2].into() });
    }
    if let Some(it) = parts("`(.*)` is miscompiled") {
        return Some(Family::TraceMiscompiled { trace: it[1].into() });
    }
    // A code is a number or the name of a lint. A lint whose name is one plain word passes for a part of the message.
    if let Some(it) = parts(r"(?:(E\d{4}|[a-z]+_\w+) )?(.*): rejected (?:by (.*)|in one spelling only)") {
        let error = ErrorName { code: optional(it.get(1)), words: it[2].into() };
        return Some(match optional(it.get(3)) {
            Some(by) => Family::Rejected { error, by },
            None => Family::RejectedInOneSpelling(error),
        });
    }
    if let Some(it) = parts("(.*) is missed by (.*)") {
        return Some(Family::Missed { error: it[1].into(), by: it[2].into() });
    }
    if let Some(it) = parts("output differs (?:at `(.*)`|in its values) under (.*)") {
        return Some(Family::OutputDiffers { line: optional(it.get(1)), by: it[2].into() });
    }
    if let Some(pass) = signature.strip_prefix("MIR pass ") {
        return Some(Family::MirPass(pass.into()));
    }
    signature.strip_prefix("LLVM pass ").map(|pass| Family::LlvmPass(pass.into()))
}

/// The text is what was printed, and then perhaps a note in brackets.
fn parse_outcome(kind: Kind, text: &str) -> Option<Outcome> {
    let (output, note) = text.strip_suffix("]\n").and_then(|rest| rest.rsplit_once('[')).unwrap_or((text, ""));
    let ran = |output: &str, ending| Some(Outcome::Accepted(Some(Run::new(output, ending))));
    if let Some(ending) = parse_ending(note) {
        return ran(output, ending);
    }
    let may_be_a_run = kind.is_run_time() || (kind == Kind::AcceptsInvalid && !text.starts_with("error"));
    match note {
        "compiles" => Some(Outcome::Accepted(None)),
        "the compiler passed its limit on time or memory" => Some(Outcome::Hung(String::new())),
        "differs from run to run" => Some(Outcome::Flaky),
        "not tried" => None,
        _ if may_be_a_run => ran(text, Ending::Finished),
        _ => Some(Outcome::Rejected(parse_errors(text))),
    }
}

fn parse_ending(note: &str) -> Option<Ending> {
    match note {
        "panicked" => Some(Ending::Panicked),
        "failed an assertion" => Some(Ending::FailedAssertion),
        "aborted" => Some(Ending::Aborted),
        "died of a memory error" => Some(Ending::MemoryError),
        "did not finish in time" => Some(Ending::TimedOut),
        "ran out of memory, stack or output" => Some(Ending::Inconclusive),
        _ => note.strip_prefix("exited with status ")?.parse().ok().map(Ending::Exited),
    }
}

/// Splits what rustc rendered at each line that starts an error.
fn parse_errors(text: &str) -> Vec<Diagnostic> {
    let heading = pattern(r"^error(?:\[(\w+)\])?: (.*)");
    let mut errors: Vec<Diagnostic> = Vec::new();
    for line in text.split_inclusive('\n') {
        match (heading.captures(line), errors.last_mut()) {
            (None, Some(last)) => last.rendered.push_str(line),
            (parts, _) => errors.push(Diagnostic {
                code: parts.as_ref().and_then(|it| it.get(1)).map(|code| code.as_str().into()),
                message: parts.as_ref().map_or(line, |it| &it[2]).into(),
                lines: Vec::new(),
                rendered: line.into(),
            }),
        }
    }
    errors
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_form_of_signature_is_read_into_its_parts_and_printed_as_it_was() {
        let text = |text: &str| text.to_string();
        let crash = |message: &str, place: Option<&str>, queries: &[&str]| {
            let queries = queries.iter().map(|query| text(query)).collect();
            Family::Crash(Crash { message: text(message), place: place.map(text), queries })
        };
        let error = |code: Option<&str>, words: &str| ErrorName { code: code.map(text), words: text(words) };
        let forms = [
            (
                "no field in for in rustc_x/a/mod.rs [b, c]",
                crash("no field in for", Some("rustc_x/a/mod.rs"), &["b", "c"]),
            ),
            ("stack overflow in LLVM", crash("stack overflow", Some("LLVM"), &[])),
            ("LLVM ERROR Broken module", crash("LLVM ERROR Broken module", None, &[])),
            (
                "E0506 cannot assign: rejected by nightly, unlike 1.95",
                Family::Rejected { error: error(Some("E0506"), "cannot assign"), by: text("nightly, unlike 1.95") },
            ),
            ("overflow: rejected in one spelling only", Family::RejectedInOneSpelling(error(None, "overflow"))),
            ("E0382 is missed by 1.80", Family::Missed { error: text("E0382"), by: text("1.80") }),
            ("`a { b }` is accepted", Family::TraceAccepted { trace: text("a { b }"), by: None }),
            ("`a` is accepted by nightly", Family::TraceAccepted { trace: text("a"), by: Some(text("nightly")) }),
            ("`a` is rejected by 1.95", Family::TraceRejected { trace: text("a"), by: text("1.95") }),
            ("`a` is miscompiled", Family::TraceMiscompiled { trace: text("a") }),
            ("MIR pass GVN", Family::MirPass(text("GVN"))),
            ("LLVM pass sroa", Family::LlvmPass(text("sroa"))),
            ("output differs at `a` under 1.9", Family::OutputDiffers { line: Some(text("a")), by: text("1.9") }),
            ("output differs in its values under 1.9", Family::OutputDiffers { line: None, by: text("1.9") }),
        ];
        for (signature, family) in forms {
            let kind = if matches!(family, Family::Crash(_)) { Kind::Crash } else { Kind::Verdict };
            assert_eq!(family.to_string(), signature);
            assert_eq!(parse_family(kind, signature), Some(family));
        }
        assert_eq!(parse_family(Kind::WrongCode, "no single pass is to blame"), None);
    }

    #[test]
    fn a_sentence_is_read_as_the_outcome_that_it_described() {
        let ran = |output: &str, ending| Some(Outcome::Accepted(Some(Run::new(output, ending))));
        assert_eq!(parse_outcome(Kind::WrongCode, "1\n[2, 3]\n"), ran("1\n[2, 3]\n", Ending::Finished));
        assert_eq!(parse_outcome(Kind::WrongCode, "1[exited with status 3]\n"), ran("1", Ending::Exited(3)));
        assert_eq!(parse_outcome(Kind::AcceptsInvalid, "[failed an assertion]\n"), ran("", Ending::FailedAssertion));
        assert_eq!(parse_outcome(Kind::Verdict, "[compiles]\n"), Some(Outcome::Accepted(None)));
        let rendered = "error[E0382]: use of moved value\n --> main.rs:1:1\n\nerror: lifetime may not live\n";
        let rejection = parse_outcome(Kind::AcceptsInvalid, rendered).unwrap();
        let errors: Vec<_> = rejection.errors().unwrap().iter().map(|it| (it.code.as_deref(), &*it.message)).collect();
        assert_eq!(errors, [(Some("E0382"), "use of moved value"), (None, "lifetime may not live")]);
        assert_eq!(rejection.describe(), rendered);
    }

    #[test]
    fn a_record_of_sentences_gets_its_values_and_keeps_its_keys() {
        let old = json!({
            "id": "behaviour-change-0", "kind": "behaviour-change", "signature": "output differs in its values under 1.95",
            "subject": "a.rs", "original": "", "program": { "source": "", "edition": 2021, "expected": "unknown" },
            "is_refined": true, "is_undecided": true, "subject_has_unsafe": false, "oracle": "compilers",
            "culprit": { "toolchain": "stable", "rustc": "rustc", "flags": [], "version": "release: 1.95.0\n" },
            "expected": "1\n", "actual": "2\n[panicked]\n", "history": { "age": "unknown" },
            "matrix": [{ "compiler": "1.95.0 -O", "is_affected": false, "status": "behaviour B" }],
        });
        let finding = Finding::from(serde_json::from_value::<Record>(old.clone()).unwrap());
        assert_eq!(finding.family, Family::OutputDiffers { line: None, by: "1.95".into() });
        assert_eq!(finding.actual_ending(), Some(Ending::Panicked));
        assert_eq!((&*finding.matrix[0].release, finding.matrix[0].shows_it), ("1.95.0", Some(true)));

        let mut new = serde_json::to_value(Record::from(&finding)).unwrap();
        for key in ["id", "signature", "expected", "actual"] {
            assert_eq!(new[key], old[key]);
        }
        new["actual"] = "a sentence that is not read".into();
        let again = Finding::from(serde_json::from_value::<Record>(new).unwrap());
        assert_eq!((again.family, again.expected, again.actual), (finding.family, finding.expected, finding.actual));
    }
}
