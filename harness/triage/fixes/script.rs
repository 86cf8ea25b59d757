//! The part of a finding's scripts that lets the real `cargo fix` show what a fix does.

use super::Fix;
use crate::compiler::Tool;
use crate::judge::Harm;
use crate::text::shell_word;

/// cargo says this when it takes back fixes that do not compile.
const FAILURE: &str = "failed to automatically apply fixes";

impl Fix {
    /// Lines that end a script with `status` if the compiler has no cargo, or no clippy where that is needed.
    pub(in crate::triage) fn guard(&self, status: u8) -> String {
        let cargo = if self.tool() == Tool::Clippy { "cargo clippy" } else { "cargo" };
        format!(
            "case ${{RUSTC:-}} in */*) PATH=$(dirname \"$RUSTC\"):$PATH ;; esac\n\
             {cargo} --version || exit {status}\n"
        )
    }

    /// The body of a shell function that succeeds if the fix does its harm. `build` builds `reduced.rs` as `$work/main`.
    pub(in crate::triage) fn test(&self, build: &str, edition: u16) -> String {
        let manifest = format!(
            "[package]\nname = \"reduced\"\nversion = \"0.0.0\"\nedition = \"{edition}\"\n\
             [[bin]]\nname = \"reduced\"\npath = \"reduced.rs\"\n[workspace]"
        );
        let (run, verdict) = match self.harm {
            Harm::DoesNotCompile => ("", format!("grep -q '{FAILURE}' log")),
            Harm::ChangesOutput => (
                " && before=$(cd \"$work\" && ./main)",
                format!("{build} || return 1\n    ! after=$(./main) || [ \"$before\" != \"$after\" ]"),
            ),
        };
        let lines = [
            format!("{build}{run} || return 1"),
            "cp reduced.rs \"$work\" && cd \"$work\" || exit 2".into(),
            format!("echo {} >Cargo.toml", shell_word(&manifest)),
            format!("{} --target-dir target >log 2>&1", self.command()),
            "cat log".into(),
            verdict,
        ];
        lines.join("\n    ")
    }
}
