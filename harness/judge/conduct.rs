//! What has been seen of each toolchain's own conduct, as against what it makes of programs.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::LazyLock;

use dashmap::DashSet;

use crate::compiler::Compiler;
use crate::console::say;
use crate::process::Exit;

static HAVE_ANSWERED: LazyLock<DashSet<PathBuf>> = LazyLock::new(DashSet::new);
static UNSTEADY: LazyLock<DashSet<PathBuf>> = LazyLock::new(DashSet::new);
static WARNINGS: LazyLock<DashSet<String>> = LazyLock::new(DashSet::new);

pub fn note_answer(compiler: &Compiler) {
    if !has_answered(compiler) {
        HAVE_ANSWERED.insert(compiler.rustc.clone());
    }
}

pub fn has_answered(compiler: &Compiler) -> bool {
    HAVE_ANSWERED.contains(&compiler.rustc)
}

/// It gave two answers for one program.
pub fn note_unsteady(compiler: &Compiler) {
    UNSTEADY.insert(compiler.rustc.clone());
    warn(format!(
        "the compiler `{}` does not repeat itself: it gave two answers for one program, so only what it repeated counts",
        compiler.toolchain
    ));
}

pub fn is_unsteady(compiler: &Compiler) -> bool {
    UNSTEADY.contains(&compiler.rustc)
}

pub fn note_outage(compiler: &Compiler, exit: Exit) {
    warn(format!(
        "for a time, the compiler `{}` could not compile even an empty program: it {exit}",
        compiler.toolchain
    ));
}

fn warn(warning: String) {
    if WARNINGS.insert(warning.clone()) {
        say!("warning: {warning}");
    }
}

/// All that a report should say of the toolchains so far.
pub fn warnings() -> BTreeSet<String> {
    WARNINGS.iter().map(|warning| warning.clone()).collect()
}
