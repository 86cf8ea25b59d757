//! Source reduction: tries edits of the syntax tree, largest first, and keeps those after which a test still passes.

mod dead;
mod dissolve;
mod edit;
mod format;
mod names;
mod polish;
mod types;

use std::collections::{HashSet, VecDeque};

use anyhow::{Result, ensure};
use quote::ToTokens;
use xxhash_rust::xxh3::xxh3_64;

pub use format::rustfmt;
pub use polish::polish;

use crate::process::{self, Cores, Stopped};
use crate::text::parse_rust;
use edit::{Edit, Stage};

/// How many candidates are screened in one compilation.
const WIDTH: usize = 20;
/// Edits that are tried at once often overlap, so more cores would gain little.
const MOST_HELPERS: usize = 7;
/// Each stage, and whether the items that an edit leaves unused go with it.
const STAGES: [(Stage, bool); 5] =
    [(Stage::Delete, true), (Stage::Types, true), (Stage::Replace, true), (Stage::Names, true), (Stage::Delete, false)];

pub trait Tester: Sync {
    fn test(&self, source: &str) -> Result<bool>;
    fn can_screen(&self, source: &str) -> bool;
    /// A cheaper test of many candidates at once, which may be wrong now and then.
    fn screen(&self, sources: &[String]) -> Result<Vec<bool>>;
    fn is_out_of_time(&self) -> bool;
}

struct Reducer<'a> {
    tester: &'a dyn Tester,
    cores: &'a Cores,
    tried: HashSet<u64>,
    /// How many screened edits have failed the real test since the last that passed.
    screening_errors: u32,
}

/// A smaller program that passes the test. `source` passes it. Cores that are idle test further candidates.
pub fn reduce(source: &str, tester: &dyn Tester, cores: &Cores) -> Result<String> {
    let reduced = match parse_rust(source).filter(|tree| tester.test(&print(tree)).unwrap_or(false)) {
        Some(tree) => by_syntax(tree, tester, cores)?,
        None => by_lines(source, tester)?,
    };
    ensure!(!process::is_stopping(), Stopped);
    Ok(reduced)
}

/// Every loop asks this, since a large program can keep one busy for long without any test.
fn must_end(tester: &dyn Tester) -> bool {
    process::is_stopping() || tester.is_out_of_time()
}

fn by_syntax(mut tree: syn::File, tester: &dyn Tester, cores: &Cores) -> Result<String> {
    let mut reducer = Reducer { tester, cores, tried: HashSet::new(), screening_errors: 0 };
    let mut idle = 0;
    for (stage, collects) in STAGES.into_iter().cycle() {
        let smaller = reducer.pass(&tree, stage, collects)?;
        idle = if smaller == tree { idle + 1 } else { 0 };
        tree = smaller;
        if idle == STAGES.len() || must_end(tester) {
            break;
        }
    }
    let formatted = format::format(&tree).filter(|text| tester.test(text).unwrap_or(false));
    Ok(formatted.unwrap_or_else(|| print(&tree)))
}

/// A candidate as people would read it.
pub fn formatted(source: &str) -> String {
    parse_rust(source).and_then(|tree| format::format(&tree)).unwrap_or_else(|| source.into())
}

/// The same, but no block is joined into one line.
pub fn spread_out(source: &str) -> String {
    parse_rust(source).and_then(|tree| format::unparse(&tree)).unwrap_or_else(|| source.into())
}

fn print(tree: &syn::File) -> String {
    tree.to_token_stream().to_string()
}

impl Reducer<'_> {
    fn pass(&mut self, tree: &syn::File, stage: Stage, collects: bool) -> Result<syn::File> {
        let already_dead = dead::unused(tree);
        let apply = |edits: &[&Edit]| {
            let mut tree = edit::apply(tree, edits);
            if collects {
                dead::collect(&mut tree, &already_dead);
            }
            tree
        };
        let can_screen = self.tester.can_screen(&print(tree));
        // A program that has to run can seldom spare a type, and there are many to try.
        if can_screen && stage == Stage::Types {
            return Ok(tree.clone());
        }
        let edits = edit::list(tree, stage, &|| must_end(self.tester));
        let mut queue: VecDeque<&Edit> = edits.iter().collect();
        let (mut kept, mut current) = (Vec::new(), print(tree));

        while !queue.is_empty() && !must_end(self.tester) {
            // While the program is large, its first few edits decide the most.
            let width = if can_screen && self.screening_errors < 4 {
                (WIDTH * 3000 / current.len().max(1)).clamp(4, 2 * WIDTH)
            } else {
                1
            };
            let helpers = self.cores.claim_idle(MOST_HELPERS);
            let (mut round, mut sources) = (Vec::new(), Vec::new());
            while round.len() < width * helpers.lanes() && !must_end(self.tester) {
                let Some(edit) = queue.pop_front() else { break };
                let source = print(&apply(&[&kept[..], &[edit]].concat()));
                if (source.len() < current.len() || edit.may_grow())
                    && source != current
                    && self.tried.insert(xxh3_64(source.as_bytes()))
                {
                    round.push(edit);
                    sources.push(source);
                }
            }
            if round.is_empty() {
                break;
            }
            let sift = |part: &[String]| match width {
                1 => part.iter().map(|source| self.tester.test(source)).collect(),
                _ => self.tester.screen(part),
            };
            let passed = helpers.map(&sources, sift).into_iter().collect::<Result<Vec<_>>>()?.concat();
            drop(helpers);
            let is_proven = |source: &String| width == 1 && sources.iter().zip(&passed).any(|it| it == (source, &true));
            let mut verdicts = passed.iter();
            round.retain(|_| verdicts.next() == Some(&true));
            // Edits that pass alone mostly pass together. When they do not, the later half waits its turn again.
            while !round.is_empty() {
                let source = print(&apply(&[&kept[..], &round].concat()));
                if is_proven(&source) || self.tester.test(&source)? {
                    (current, self.screening_errors) = (source, 0);
                    kept.append(&mut round);
                } else if round.len() == 1 {
                    self.screening_errors += 1;
                    round.clear();
                } else {
                    round.drain(round.len() / 2..).rev().for_each(|edit| queue.push_front(edit));
                }
            }
        }
        Ok(if kept.is_empty() { tree.clone() } else { apply(&kept) })
    }
}

/// For source that does not parse, or is too deep to.
fn by_lines(source: &str, tester: &dyn Tester) -> Result<String> {
    let mut lines: Vec<&str> = source.split_inclusive('\n').collect();
    let mut chunk = lines.len() / 2;
    while chunk > 0 {
        let mut start = 0;
        while start < lines.len() && !must_end(tester) {
            let rest = [&lines[..start], &lines[lines.len().min(start + chunk)..]].concat();
            if tester.test(&rest.concat())? { lines = rest } else { start += chunk }
        }
        chunk /= 2;
    }
    Ok(lines.concat())
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicIsize;
    use std::sync::atomic::Ordering::Relaxed;

    struct Mentions(&'static [&'static str]);

    impl super::Tester for Mentions {
        fn test(&self, source: &str) -> anyhow::Result<bool> {
            Ok(self.0.iter().all(|word| source.contains(word)))
        }
        fn can_screen(&self, _: &str) -> bool {
            false
        }
        fn screen(&self, _: &[String]) -> anyhow::Result<Vec<bool>> {
            unreachable!()
        }
        fn is_out_of_time(&self) -> bool {
            false
        }
    }

    /// The result on one core, which many must give too.
    fn reduced(source: &str, words: &'static [&'static str]) -> String {
        let [alone, helped] =
            [0, 5].map(|idle| super::reduce(source, &Mentions(words), &super::Cores::new(idle)).unwrap());
        assert_eq!(alone, helped);
        alone
    }

    #[test]
    fn keeps_only_what_the_test_needs() {
        let source = "struct Unused; fn helper(a: u8) -> u8 { a } fn main() { let x = helper(1); if x > 0 { needle(x + 2); } other(); }";
        assert_eq!(reduced(source, &["main", "needle"]), "fn main() { needle; }\n");
    }

    #[test]
    fn simplifies_types_and_generics() {
        let source = "async fn f<'a, A: Copy, B>(_: Vec<(A, &'a [Needle<B, 3>])>) -> Box<dyn Send + 'a> where B: Sync { loop {} }";
        assert_eq!(reduced(source, &["Needle"]), "fn f(_: Needle) {}\n");
    }

    #[test]
    fn edits_that_pass_alone_are_not_kept_together_unless_they_pass_together() {
        assert_eq!(
            reduced("fn main() { needle(); needle(); needle(); }", &["main", "needle"]),
            "fn main() { needle; }\n"
        );
    }

    #[test]
    fn a_deep_program_is_reduced_by_lines() {
        let deep = format!("const NEEDLE: bool = {}true;\n", "!".repeat(400_000));
        assert!(reduced(&format!("struct A;\n{deep}struct B;\n"), &["NEEDLE"]) == deep);
    }

    /// It keeps only the program that it starts with, and its time is up after so many looks at the clock.
    struct Hurried {
        looks_left: AtomicIsize,
        tests: AtomicIsize,
    }

    impl super::Tester for Hurried {
        fn test(&self, _: &str) -> anyhow::Result<bool> {
            Ok(self.tests.fetch_add(1, Relaxed) == 0)
        }
        fn can_screen(&self, _: &str) -> bool {
            false
        }
        fn screen(&self, _: &[String]) -> anyhow::Result<Vec<bool>> {
            unreachable!()
        }
        fn is_out_of_time(&self) -> bool {
            self.looks_left.fetch_sub(1, Relaxed) <= 0
        }
    }

    #[test]
    fn the_budget_can_end_before_any_candidate_is_tested() {
        let tester = Hurried { looks_left: 50.into(), tests: 0.into() };
        let source = format!("fn main() {{ {} }}", "let a = f(1);".repeat(200));
        let result = super::reduce(&source, &tester, &super::Cores::new(0)).unwrap();
        // One test is of the program as it is printed, and one as it is formatted.
        assert_eq!((tester.tests.into_inner(), result.matches("let a").count()), (2, 200));
    }

    #[test]
    fn falls_back_to_lines() {
        assert_eq!(reduced("a (\nneedle\nb\n", &["needle"]), "needle\n");
    }
}
