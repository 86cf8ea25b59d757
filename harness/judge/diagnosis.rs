//! What a dying program's standard error says of a memory error.

use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};

use crate::scan::pattern;

/// The words of the checking allocator, of glibc's, and of the checks that come with debug assertions.
const MARKS: [&str; 11] = [
    "memory error: ",
    "free(): ",
    "double free",
    "malloc",
    "corrupted",
    "munmap_chunk",
    "realloc(): ",
    "null pointer dereference",
    "misaligned pointer dereference",
    "unsafe precondition",
    "construct an enum from an invalid",
];
/// A sanitizer's names for running out of memory or stack, which is no damage.
const LIMITS: [&str; 5] =
    ["stack-overflow", "out-of-memory", "allocation-size-too-big", "rss-limit-exceeded", "hard rss limit exhausted"];

static SUMMARY: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^SUMMARY: (\w+Sanitizer: [\w-]+)"));

/// It has no addresses, so that it is the same in each run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnosis {
    /// A sanitizer's name for the error, as in `AddressSanitizer: heap-use-after-free`.
    pub by_sanitizer: Option<String>,
    pub report: String,
}

impl Diagnosis {
    pub fn in_text(stderr: &str) -> Option<Diagnosis> {
        static VARYING: LazyLock<Regex> = LazyLock::new(|| pattern(r"==\d+==|0x[0-9a-f]+"));
        static OF_A_SANITIZER: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"ERROR: \w+Sanitizer|^(READ|WRITE) of size|is located"));
        let by_sanitizer = SUMMARY.captures(stderr).map(|summary| summary[1].to_string());
        let is_telling = |line: &&str| match by_sanitizer {
            Some(_) => OF_A_SANITIZER.is_match(line),
            None => MARKS.iter().any(|mark| line.contains(mark)),
        };
        let steady = |found: &regex::Captures<'_>| if found[0].starts_with("0x") { "0x.." } else { "" };
        let lines = stderr.lines().filter(is_telling).take(3);
        let report: String = lines.map(|line| format!("{}\n", VARYING.replace_all(line, steady))).collect();
        (by_sanitizer.is_some() || !report.is_empty()).then_some(Diagnosis { by_sanitizer, report })
    }
}

pub fn has_a_sanitizers_report(stderr: &str) -> bool {
    SUMMARY.is_match(stderr)
}

pub fn is_a_sanitizers_limit(stderr: &str) -> bool {
    stderr.lines().any(|line| line.contains("Sanitizer") && LIMITS.iter().any(|limit| line.contains(limit)))
}

/// The variables under which a sanitizer works in the sandbox, which has no second process. A leak is no finding.
pub fn sanitizer_options(memory: u64) -> [(&'static str, String); 3] {
    let megabytes = memory >> 20;
    let options = format!(
        "detect_leaks=0:symbolize=0:disable_coredump=0:allocator_may_return_null=1:\
         max_allocation_size_mb={megabytes}:hard_rss_limit_mb={megabytes}"
    );
    ["ASAN_OPTIONS", "LSAN_OPTIONS", "TSAN_OPTIONS"].map(|name| (name, options.clone()))
}

#[cfg(test)]
mod tests {
    use super::Diagnosis;

    #[test]
    fn a_report_is_the_same_whatever_the_addresses() {
        let report = |process: u32, address: &str| {
            let text = format!(
                "=={process}==ERROR: AddressSanitizer: heap-use-after-free on address {address}\n\
                 READ of size 4 at {address} thread T0\n    #0 {address} (main+{address})\n\
                 SUMMARY: AddressSanitizer: heap-use-after-free (main+{address})\n"
            );
            Diagnosis::in_text(&text).unwrap()
        };
        assert_eq!(report(7, "0x60f0"), report(81, "0x7bb0"));
        assert_eq!(report(7, "0x60f0").by_sanitizer.unwrap(), "AddressSanitizer: heap-use-after-free");
        assert_eq!(Diagnosis::in_text("thread 'main' panicked at main.rs:1:1"), None);
    }
}
