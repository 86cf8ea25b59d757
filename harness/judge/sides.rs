//! The sides of a comparison under `--only-differences`: the releases, or with only one release, its sets of flags.

use super::Judge;
use crate::compiler::Compiler;

impl Judge<'_> {
    /// Whether one compiler is compared with itself under other flags.
    pub(super) fn compares_flags(&self) -> bool {
        self.only_differences && self.testbeds.iter().all(|it| it.compiler.version == self.testbeds[0].compiler.version)
    }

    /// The first testbed on the same side as this one.
    pub(super) fn side_of(&self, testbed: usize) -> usize {
        let version = &self.testbeds[testbed].compiler.version;
        let first = self.testbeds.iter().position(|other| other.compiler.version == *version);
        first.filter(|_| !self.compares_flags()).unwrap_or(testbed)
    }

    /// Whether each side that can tell has a testbed with some fault. `has_fault` is `None` where one cannot tell.
    pub(super) fn is_on_every_side(&self, has_fault: impl Fn(usize) -> Option<bool>) -> bool {
        let testbeds = 0..self.testbeds.len();
        let of_side =
            |side: usize| testbeds.clone().filter(|it| self.side_of(*it) == side).filter_map(&has_fault).max();
        testbeds.clone().all(|side| of_side(side) != Some(false))
    }

    /// Those of a compiler's flags that another side lacks, but for the flags that only choose how code is optimised.
    pub fn flags_under_test(&self, compiler: &Compiler) -> Vec<String> {
        let flags = compiler.front_end_flags().into_iter().filter(|flag| self.sets_sides_apart(flag));
        flags.map(String::from).collect()
    }

    /// Those of a compiler's flags that any other may be given, to see whether it then does the same.
    pub fn flags_for_all<'c>(&self, compiler: &'c Compiler) -> Vec<&'c str> {
        compiler.flags.iter().map(String::as_str).filter(|flag| !self.sets_sides_apart(flag)).collect()
    }

    fn sets_sides_apart(&self, flag: &str) -> bool {
        let with_it = self.testbeds.iter().filter(|it| it.compiler.flags.iter().any(|own| own == flag)).count();
        self.compares_flags() && (1..self.testbeds.len()).contains(&with_it)
    }
}
