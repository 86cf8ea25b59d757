//! The lints that a compiler has, and the clippy that comes with it.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use dashmap::DashMap;

use super::{Compiler, QUERY, clean};
use crate::process;

const CLIPPY_PREFIX: &str = "clippy::";
/// The other groups are unfinished, or ask for a style that few want.
const CLIPPY_GROUPS: [&str; 2] = ["clippy::all", "clippy::pedantic"];
const LEVELS: [&str; 4] = ["allow", "warn", "deny", "forbid"];

/// The program that has a lint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Rustc,
    Clippy,
}

impl Tool {
    pub fn of(lint: &str) -> Tool {
        if lint.starts_with(CLIPPY_PREFIX) { Tool::Clippy } else { Tool::Rustc }
    }
}

impl Compiler {
    /// The same release and flags, with a tool in the place of rustc. `None` if that is not installed beside it.
    pub fn as_tool(&self, tool: Tool) -> Result<Option<Compiler>> {
        if tool == Tool::Rustc {
            return Ok(Some(self.clone()));
        }
        let clippy = Compiler { rustc: self.rustc.with_file_name("clippy-driver"), ..self.clone() };
        // rustup has a file of this name even where clippy is missing.
        Ok((clippy.rustc.is_file() && !clippy.lints(tool)?.is_empty()).then_some(clippy))
    }

    /// The lints of the tool that this is, whether they are on by default or not.
    pub fn lints(&self, tool: Tool) -> Result<Vec<String>> {
        static HELP: LazyLock<DashMap<PathBuf, Arc<str>>> = LazyLock::new(DashMap::new);
        if let Some(help) = HELP.get(&self.rustc) {
            return Ok(lints_in(&help, tool));
        }
        let answer = process::run(clean(&self.rustc).arg("-Whelp"), QUERY)?;
        if answer.succeeded() {
            HELP.insert(self.rustc.clone(), answer.stdout.as_str().into());
        }
        Ok(lints_in(&answer.stdout, tool))
    }
}

/// A row of `-W help` has a lint and its level, or a group and its members.
fn lints_in(help: &str, tool: Tool) -> Vec<String> {
    let mut lints = Vec::new();
    for line in help.lines() {
        let words: Vec<&str> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        match (tool, &words[..]) {
            // `warnings` stands for every lint that warns.
            (Tool::Rustc, [lint, level, ..]) if LEVELS.contains(level) && *lint != "warnings" => lints.push(*lint),
            (Tool::Clippy, [group, members @ ..]) if CLIPPY_GROUPS.contains(group) => lints.extend(members),
            _ => {}
        }
    }
    lints.into_iter().map(|lint| lint.replace('-', "_")).collect()
}

#[cfg(test)]
mod tests {
    use super::{Tool, lints_in};

    #[test]
    fn the_help_gives_lints_and_the_members_of_groups() {
        let rustc = "name  default  meaning\n unused-mut  warn  a, b\n warnings  warn  all\n unused  unused-mut, c\n";
        assert_eq!(lints_in(rustc, Tool::Rustc), ["unused_mut"]);
        let clippy = " clippy::all  clippy::a-b, clippy::c\n clippy::nursery  clippy::d\n";
        assert_eq!(lints_in(clippy, Tool::Clippy), ["clippy::a_b", "clippy::c"]);
    }
}
