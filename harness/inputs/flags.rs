//! The flags that a stranger's file may ask for.

use std::sync::LazyLock;

use regex::Regex;

use super::Part;
use crate::compiler::{EDITIONS, join_split_flags};
use crate::scan::pattern;

/// Options that run or load other code, or that make any program look like a crash.
const REFUSED_OPTIONS: [&str; 9] = [
    "link",
    "pre-link",
    "dlltool",
    "codegen-backend",
    "llvm-plugins",
    "treat-err-as-bug",
    "eagerly-emit-delayed-bugs",
    "default-linker",
    "crate-attr",
];

/// Flags that start so only change what the compiler prints.
const ONLY_PRINTING: [&str; 6] =
    ["--error-format", "--json", "--color", "--diagnostic-width", "--verbose", "--remap-path-"];

impl Part {
    pub(super) fn name_unhonoured(&mut self, mut words: Vec<String>) {
        words.dedup();
        if !words.is_empty() {
            self.notes.insert(0, format!("Not honoured: {}.", words.join(", ")));
        }
    }

    /// Of a range, it takes the first.
    pub(super) fn take_edition(&mut self, value: &str) -> bool {
        let year = value.trim_start_matches('.').get(..4).and_then(|year| year.parse().ok());
        let known = year.filter(|year| EDITIONS.iter().any(|(edition, _)| edition == year));
        self.edition = known.or(self.edition);
        known.is_some()
    }

    /// Returns the flags that it leaves out, and that may matter.
    pub(super) fn take_flags(&mut self, words: &[String]) -> Vec<String> {
        let mut refused = Vec::new();
        for flag in join_split_flags(words) {
            let flag = flag.strip_prefix("--codegen=").map_or(flag.clone(), |option| format!("-C{option}"));
            match flag.strip_prefix("--edition=") {
                Some(edition) if self.take_edition(edition) => {}
                None if is_harmless(&flag) => self.flags.push(flag),
                None if ONLY_PRINTING.iter().any(|start| flag.starts_with(start)) => {}
                _ => refused.push(flag),
            }
        }
        refused
    }
}

/// Whether a flag only changes how the program is compiled. None may name a file or a command.
fn is_harmless(flag: &str) -> bool {
    static SHAPE: LazyLock<Regex> = LazyLock::new(|| {
        pattern(concat!(
            r#"^(-[Og]|-[AWDF][\w:-]+|-[CZ][\w-]+(=[\w,+=:-]+)?|--(cfg|check-cfg)=[\w="(), -]+"#,
            r"|--(crate-type|cap-lints|allow|warn|force-warn|deny|forbid)=[\w:,-]+|--emit=(metadata|mir|llvm-ir|asm|obj|link|,)+)$"
        ))
    });
    let option = flag.strip_prefix("-C").or(flag.strip_prefix("-Z")).unwrap_or_default().replace('_', "-");
    SHAPE.is_match(flag)
        && (option.starts_with("link-dead-code") || !REFUSED_OPTIONS.iter().any(|name| option.starts_with(name)))
        && !option.contains("load")
}
