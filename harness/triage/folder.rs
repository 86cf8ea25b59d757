//! A finding's folder: the programs, scripts that need only rustc or cargo, and a draft of the bug report.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::draft::draft;
use super::finding::{Age, Finding, Oracle};
use crate::compiler::Compiler;
use crate::judge::{Ending, Kind, Outcome};
use crate::scan::has_main;
use crate::text::{shell_word, shell_words, write};

pub fn reproducer_path(campaign: &Path, finding: &Finding) -> PathBuf {
    campaign.join("findings").join(&finding.id).join("reduced.rs")
}

/// Whether a finding's folder is there, and says what it would say if it were written now.
pub fn is_folder_current(campaign: &Path, finding: &Finding) -> bool {
    let file = |name: &str| reproducer_path(campaign, finding).with_file_name(name);
    let holds = |name: &str, text: &str| std::fs::read_to_string(file(name)).is_ok_and(|it| it == text);
    holds("reduced.rs", &finding.program.source) && holds("issue.md", &draft(finding)) && file("test.rs").is_file()
}

pub fn write_folder(campaign: &Path, finding: &Finding) -> Result<()> {
    let file = |name: &str| reproducer_path(campaign, finding).with_file_name(name);
    write(&file("reduced.rs"), &finding.program.source)?;
    write(&file("original.rs"), &finding.original)?;
    write(&file("repro.sh"), &script(finding, false))?;
    write(&file("bisect.sh"), &script(finding, true))?;
    write(&file("issue.md"), &draft(finding))?;
    write(&file("test.rs"), &finding.ui_test())?;
    if let Some(source) = &finding.equivalent {
        write(&file("equivalent.rs"), source)?;
    }
    if let Some(fix) = finding.fix() {
        write(&file("fixed.rs"), &fix.source)?;
    }
    if let Oracle::Spelling(source) = &finding.oracle {
        write(&file("other-spelling.rs"), source)?;
    }
    let Some(dependency) = &finding.dependency else {
        for name in ["Cargo.toml", "Cargo.lock"] {
            let _ = std::fs::remove_file(file(name));
        }
        return Ok(());
    };
    let manifest = format!(
        "[package]\nname = \"loanshark-user\"\nversion = \"0.0.0\"\nedition = \"{}\"\n\n[[bin]]\nname = \"reduced\"\npath = \"reduced.rs\"\n\n\
         [dependencies]\n{}\n\n[profile.dev]\ndebug = false\n\n[workspace]\n",
        finding.program.edition, dependency.line
    );
    write(&file("Cargo.toml"), &manifest)?;
    dependency.lock_file.iter().try_for_each(|lock| write(&file("Cargo.lock"), lock))
}

fn flags(compiler: &Compiler) -> String {
    shell_words(&compiler.flags)
}

/// With a space before it, if one is needed.
fn edition_flag(finding: &Finding) -> String {
    finding.culprit.edition_flag(finding.program.edition).map(|flag| format!(" {flag}")).unwrap_or_default()
}

fn bisect_command(finding: &Finding) -> String {
    let range = finding
        .timeline
        .range
        .as_ref()
        .map(|(start, end)| format!(" --start {} --end {}", shell_word(start), shell_word(end)));
    format!("cargo bisect-rustc --script ./bisect.sh{}", range.unwrap_or_default().replace('\n', " "))
}

/// `repro.sh` uses the compiler that showed the finding. `bisect.sh` uses whichever `rustc` it is given.
fn script(finding: &Finding, bisects: bool) -> String {
    let compiler = &finding.culprit;
    let is_program = compiler.toolchain.contains("rustc") || compiler.toolchain.contains('/');
    let (purpose, choice) = match bisects {
        true => (
            format!(
                "Exits 0 for the baseline, which is how the older release behaves. Run it with:\n#   {}",
                bisect_command(finding)
            ),
            String::new(),
        ),
        false => {
            let variable = if is_program { "RUSTC" } else { "RUSTUP_TOOLCHAIN" };
            let choice = format!(
                "[ -n \"${{RUSTC:-}}${{RUSTUP_TOOLCHAIN:-}}\" ] || export {variable}={}\n",
                shell_word(&compiler.toolchain)
            );
            (
                "Exits 1 if the finding shows, 0 if not, and 125 if the compiler cannot tell.\n# Set RUSTC or RUSTUP_TOOLCHAIN to try another compiler."
                    .into(),
                choice,
            )
        }
    };
    let build = match &finding.dependency {
        Some(_) => {
            "RUSTFLAGS=\"$*\" cargo build --quiet --target-dir \"$work\" && cp \"$work/debug/reduced\" \"$work/main\""
                .into()
        }
        None => {
            let kind = if has_main(&finding.program.source) { "" } else { " --crate-type=lib" };
            let edition = edition_flag(finding);
            format!("\"${{RUSTC:-rustc}}\"{edition}{kind} -Awarnings \"$@\" reduced.rs -o \"$work/main\"")
        }
    };
    let mut own = compiler.clone();
    own.flags.retain(|flag| finding.dependency.is_none() || !flag.starts_with("--emit"));
    let build_it = format!("build {}", flags(&own));
    let run = "cd \"$work\" && ./main; echo \"exit status $?\"";
    let test = match (finding.kind, &finding.reference, &finding.oracle) {
        (.., Oracle::Fix(fix)) => fix.test(build_it.trim_end(), finding.program.edition),
        (Kind::Crash, ..) => format!(
            "{build_it} >\"$work/log\" 2>&1\n    status=$?\n    cat \"$work/log\"\n    \
             grep -qE 'internal compiler error|unexpectedly panicked|LLVM|error: linking|signal' \"$work/log\" || [ \"$status\" -gt {} ]",
            if finding.dependency.is_some() { 101 } else { 1 }
        ),
        (Kind::Hang, ..) => {
            format!("# shellcheck disable=SC3045\n    (ulimit -t 10; ulimit -d 4194304; {build_it})\n    [ $? -gt 1 ]")
        }
        (Kind::Verdict | Kind::RejectsValid, ..) => format!("! {build_it}"),
        _ if checks_itself(finding) => {
            format!("{build_it} || return 1\n    ! (cd \"$work\" && ./main)")
        }
        (Kind::AcceptsInvalid, ..) => build_it,
        (Kind::WrongCode, Some(reference), _) if reference.version == compiler.version => format!(
            "build {} && expected=$({run}) && {build_it} && actual=$({run}) || return 1\n    \
             printf 'expected:\\n%s\\nactual:\\n%s\\n' \"$expected\" \"$actual\"\n    [ \"$expected\" != \"$actual\" ]",
            flags(reference)
        ),
        (_, _, oracle) => {
            let wrong = finding.actual.as_ref().and_then(Outcome::run).map_or("", |run| &run.output);
            let dies = finding.actual_ending() == Some(Ending::MemoryError);
            let has_right_output = !dies && (finding.expected.is_some() || *oracle != Oracle::Compilers);
            let check = if has_right_output {
                format!("case $actual in {}*) true ;; *) false ;; esac", shell_word(wrong))
            } else {
                "[ \"${actual##* }\" -gt 128 ]".into()
            };
            format!("{build_it} && actual=$({run}) || return 1\n    printf '%s\\n' \"$actual\"\n    {check}")
        }
    };
    // cargo-bisect-rustc has no status for that. Such a compiler is older than the baseline.
    let cannot_tell = if bisects { 0 } else { 125 };
    let mut guard = guard(finding, &own, cannot_tell);
    guard.extend(finding.fix().map(|fix| fix.guard(cannot_tell)));
    let (shown, not_shown) = if bisects && finding.timeline.age == Age::Fixed { (0, 1) } else { (1, 0) };
    format!(
        "#!/bin/sh\n# {purpose}\n# shellcheck disable=SC2119,SC2120\ncd \"$(dirname \"$0\")\" || exit 2\nwork=$(mktemp -d) || exit 2\ntrap 'rm -rf \"$work\"' EXIT\n\
         export RUSTC_ICE=0{}\n{choice}{guard}\nbuild() {{\n    {build}\n}}\n\nshows() {{\n    {test}\n}}\n\n\
         if shows; then\n    echo 'The finding shows.'\n    exit {shown}\nfi\necho 'The finding does not show.'\nexit {not_shown}\n",
        if finding.reference.iter().chain([compiler]).flat_map(|it| &it.flags).any(|flag| flag.starts_with("-Z"))
            || crate::scan::has_gate(&finding.program.source)
        {
            " RUSTC_BOOTSTRAP=1"
        } else {
            ""
        },
    )
}

/// Whether its program fails where the bug is, and only there.
fn checks_itself(finding: &Finding) -> bool {
    let fails = finding.actual.as_ref().is_some_and(Outcome::shows_damage);
    let may_fail_rightly =
        finding.expected.as_ref().and_then(Outcome::run).is_some_and(|it| it.ending != Ending::Finished);
    let is_proof = finding.oracle == Oracle::Damage || (finding.kind == Kind::WrongCode && fails && !may_fail_rightly);
    is_proof && !finding.culprit.checks_only()
}

/// Lines that end a script with `status` if the compiler does not know the flags or the edition.
fn guard(finding: &Finding, culprit: &Compiler, status: u8) -> String {
    let edition = edition_flag(finding);
    format!(
        "\necho 'fn main() {{}}' >\"$work/empty.rs\"\n\
         \"${{RUSTC:-rustc}}\"{edition} {} --emit=metadata --out-dir \"$work\" \"$work/empty.rs\" 2>\"$work/log\"\n\
         if [ $? -eq 1 ]; then\n    cat \"$work/log\"\n    echo 'This compiler cannot tell.'\n    exit {status}\nfi\n",
        flags(culprit)
    )
}
