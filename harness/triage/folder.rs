//! A finding's folder: the programs, scripts that need only rustc or cargo, and a draft of the bug report.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::finding::{Age, Finding, Oracle};
use crate::compiler::{BASE_FLAGS, Compiler};
use crate::judge::{Kind, has_main};
use crate::text::{shell_word, shell_words, write};

pub fn reproducer_path(campaign: &Path, finding: &Finding) -> PathBuf {
    campaign.join("findings").join(&finding.id).join("reduced.rs")
}

pub fn write_folder(campaign: &Path, finding: &Finding) -> Result<()> {
    let file = |name: &str| reproducer_path(campaign, finding).with_file_name(name);
    write(&file("reduced.rs"), &finding.program.source)?;
    write(&file("original.rs"), &finding.original)?;
    write(&file("repro.sh"), &script(finding, false))?;
    write(&file("bisect.sh"), &script(finding, true))?;
    write(&file("issue.md"), &issue(finding))?;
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
    shell_words(BASE_FLAGS.into_iter().chain(compiler.flags.iter().map(String::as_str)))
}

fn bisect_command(finding: &Finding) -> String {
    let range = finding
        .history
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
                "Exits 1 if the finding shows, and 0 if not. Set RUSTC or RUSTUP_TOOLCHAIN to try another compiler."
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
            let has_edition = compiler.flags.iter().any(|flag| flag.starts_with("--edition"));
            let edition = if has_edition { String::new() } else { format!(" --edition={}", finding.program.edition) };
            format!("\"${{RUSTC:-rustc}}\"{edition}{kind} -Awarnings \"$@\" reduced.rs -o \"$work/main\"")
        }
    };
    let mut own = compiler.clone();
    own.flags.retain(|flag| finding.dependency.is_none() || !flag.starts_with("--emit"));
    let build_it = format!("build {}", flags(&own));
    let run = "cd \"$work\" && ./main; echo \"exit status $?\"";
    let test = match (finding.kind, &finding.reference, &finding.oracle) {
        (Kind::Crash, ..) => format!(
            "{build_it} >\"$work/log\" 2>&1\n    status=$?\n    cat \"$work/log\"\n    \
             grep -qE 'internal compiler error|unexpectedly panicked|LLVM ERROR|error: linking|signal' \"$work/log\" || [ \"$status\" -gt {} ]",
            if finding.dependency.is_some() { 101 } else { 1 }
        ),
        (Kind::Hang, ..) => {
            format!("# shellcheck disable=SC3045\n    (ulimit -t 10; ulimit -d 4194304; {build_it})\n    [ $? -gt 1 ]")
        }
        (Kind::Verdict, ..) => format!("! {build_it}"),
        (Kind::AcceptsInvalid, ..) => build_it,
        (Kind::WrongCode, Some(reference), _) if reference.version == compiler.version => format!(
            "build {} && expected=$({run}) && {build_it} && actual=$({run}) || return 1\n    \
             printf 'expected:\\n%s\\nactual:\\n%s\\n' \"$expected\" \"$actual\"\n    [ \"$expected\" != \"$actual\" ]",
            flags(reference)
        ),
        (_, _, oracle) => {
            let wrong: String = finding
                .actual
                .lines()
                .filter(|line| !line.starts_with('[') || !line.ends_with(']'))
                .flat_map(|line| [line, "\n"])
                .collect();
            let has_right_output = finding.reference.is_some() || *oracle != Oracle::Compilers;
            let check = if has_right_output {
                format!("case $actual in {}*) true ;; *) false ;; esac", shell_word(&wrong))
            } else {
                "[ \"${actual##* }\" -gt 128 ]".into()
            };
            format!("{build_it} && actual=$({run}) || return 1\n    printf '%s\\n' \"$actual\"\n    {check}")
        }
    };
    let (shown, not_shown) = if bisects && finding.history.age == Age::Fixed { (0, 1) } else { (1, 0) };
    format!(
        "#!/bin/sh\n# {purpose}\ncd \"$(dirname \"$0\")\" || exit 2\nwork=$(mktemp -d) || exit 2\ntrap 'rm -rf \"$work\"' EXIT\n\
         export RUSTC_ICE=0{}\n{choice}\nbuild() {{\n    {build}\n}}\n\nshows() {{\n    {test}\n}}\n\n\
         if shows; then\n    echo 'The finding shows.'\n    exit {shown}\nfi\necho 'The finding does not show.'\nexit {not_shown}\n",
        if compiler.flags.iter().any(|flag| flag.starts_with("-Z")) { " RUSTC_BOOTSTRAP=1" } else { "" },
    )
}

/// A Markdown code block that nothing in the text can end.
pub fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", text.trim_end())
}

fn issue(finding: &Finding) -> String {
    let Finding { kind, culprit, program, history, .. } = finding;
    let escape = crate::report::escape_markdown;
    let mut text =
        format!("# {kind}: {}\n\n### Code\n\n{}", escape(&finding.signature), fenced("rust", &program.source));
    if let Some(dependency) = &finding.dependency {
        text += &format!("\nIt depends on:\n\n{}", fenced("toml", &dependency.line));
    }
    let bootstrap = if culprit.needs_bootstrap() { "RUSTC_BOOTSTRAP=1 " } else { "" };
    text += &format!(
        "\n{}",
        fenced("sh", &format!("{bootstrap}rustc --edition={} {} reduced.rs", program.edition, flags(culprit)))
    );
    let reference =
        finding.reference.as_ref().map(|it| format!(", as under {}", escape(&it.label()))).unwrap_or_default();
    let expectation = match (kind, &finding.oracle) {
        (_, Oracle::Drops(_)) => "Values are made and dropped in this order".into(),
        (_, Oracle::Spelling(_)) => "The same as for `other-spelling.rs`, which means the same".into(),
        (Kind::Crash | Kind::Hang, _) => {
            format!("The compiler finishes, with a program or an ordinary error{reference}")
        }
        (Kind::AcceptsInvalid, _) => format!("The program is rejected{reference}"),
        (Kind::Verdict, _) => format!("The program compiles{reference}"),
        (Kind::BehaviourChange, _) => format!("Unless the change is intended, the program behaves the same{reference}"),
        _ => format!("The program is safe, and runs without a memory error{reference}"),
    };
    let shown =
        if finding.expected.is_empty() { ".\n".into() } else { format!(":\n\n{}", fenced("text", &finding.expected)) };
    text += &format!(
        "\n### Expected behaviour\n\n{expectation}{shown}\n### Actual behaviour\n\n{}",
        fenced("text", &finding.actual)
    );
    if let Some(cure) = &finding.cure {
        text += &format!("\nWith {}, the program behaves as expected.\n", escape(cure));
    }
    if finding.subject_has_unsafe {
        text += "\nThe subject crate contains `unsafe` code, so the fault may be the crate's. Try it under Miri before filing.\n";
    }
    text += &format!("\n### Meta\n\n`rustc -vV`:\n\n{}", fenced("text", &culprit.version));
    text += &match &history.last_working {
        Some(release) => format!("\nLast working version among those tried: {}.\n", escape(release)),
        None => "\nLast working version: none among the older releases tried.\n".into(),
    };
    if history.age == Age::Fixed {
        text += "The newest release tried does not have it.\n";
    }
    if !finding.matrix.is_empty() {
        text += "\n| compiler | result |\n|---|---|\n";
        text.extend(
            finding.matrix.iter().map(|cell| format!("| {} | {} |\n", escape(&cell.compiler), escape(&cell.status))),
        );
    }
    text += &format!("\nTo bisect:\n\n{}", fenced("sh", &bisect_command(finding)));
    if let Some(backtrace) = &finding.backtrace {
        text += &format!("\n<details><summary>Backtrace</summary>\n\n{}\n</details>\n", fenced("text", backtrace));
    }
    text + &format!(
        "\nThis was found by a fuzzer, loanshark {}, and reduced automatically.\n",
        env!("CARGO_PKG_VERSION")
    )
}
