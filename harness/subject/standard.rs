//! rustdoc's JSON for the standard library, from the component `rust-docs-json`, or else made from `rust-src`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use loanshark::Api;

use super::cache;
use super::cargo::OLDEST_DOCUMENTER;
use crate::compiler::{self, Compiler};
use crate::console::say;
use crate::process::{self, Limits, Stopped};
use crate::text;

const CRATES: [&str; 3] = ["core", "alloc", "std"];
const JSON_FOLDER: &str = "share/doc/rust/json";
const SOURCE_FOLDER: &str = "lib/rustlib/src/rust/library";
/// The crates of the sysroot that `std` names without declaring them. rustdoc looks only for those that it meets.
const DEPENDENCIES_OF_STD: &str =
    "addr2line alloc cfg_if core hashbrown libc miniz_oxide object rustc_demangle std_detect unwind";

/// From the newest toolchain that has either component. `None` if none has, or what it has cannot be read.
pub fn read(compilers: &[Compiler], with_unstable: bool) -> Result<Option<Api>> {
    let mut toolchains: Vec<&Compiler> = compilers.iter().filter(|it| it.minor() >= OLDEST_DOCUMENTER).collect();
    toolchains.sort_by(|left, right| right.age().cmp(&left.age()));
    toolchains.dedup_by_key(|compiler| &compiler.version);
    for compiler in toolchains {
        match read_from(compiler, with_unstable) {
            Ok(None) => {}
            Err(error) if !error.is::<Stopped>() => {
                say!("warning: cannot read std from {}: {error:#}", compiler.release())
            }
            result => return result,
        }
    }
    say!("note: only the built-in declarations of std are tested; with `rustup component add rust-src`, all of it is");
    Ok(None)
}

fn read_from(compiler: &Compiler, with_unstable: bool) -> Result<Option<Api>> {
    let answer = process::run(compiler::clean(&compiler.rustc).args(["--print", "sysroot"]), Limits::TOOL)?;
    let sysroot = Path::new(answer.stdout.trim());
    let mut folder = sysroot.join(JSON_FOLDER);
    if !CRATES.iter().all(|name| json_in(&folder, name).is_file()) {
        if !sysroot.is_absolute() || !sysroot.join(SOURCE_FOLDER).is_dir() {
            return Ok(None);
        }
        folder = cache::entry("subjects", &format!("std {}", compiler.version.text()))?;
        CRATES.iter().try_for_each(|name| document(name, compiler, sysroot, &folder))?;
    }
    let [core, alloc, std] = CRATES.map(|name| text::read(&json_in(&folder, name), text::MAX_JSON_BYTES));
    let api = Api::from_rustdoc_of_std([&core?, &alloc?, &std?], compiler.minor(), with_unstable)?;
    api.warnings().iter().take(1).for_each(|warning| say!("warning: {warning}"));
    Ok(Some(api))
}

fn json_in(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.json"))
}

/// Writes one crate's file, unless it is there. Its dependencies are those that the sysroot has built already.
fn document(name: &str, compiler: &Compiler, sysroot: &Path, folder: &Path) -> Result<()> {
    if json_in(folder, name).is_file() {
        return Ok(());
    }
    say!("documenting {name} of {}, which is done once", compiler.release());
    std::fs::create_dir_all(folder)?;
    // Another run may be doing the same.
    let draft = tempfile::tempdir_in(folder)?;
    let mut command = compiler::clean(&sysroot.join("bin/rustdoc"));
    command.arg(sysroot.join(SOURCE_FOLDER).join(name).join("src/lib.rs")).arg("--out-dir").arg(draft.path());
    command.args(["--crate-name", name, "--crate-type=lib", "--edition=2024", "--cap-lints=allow"]);
    command.args(["-Zunstable-options", "--output-format=json"]).env("RUSTC_BOOTSTRAP", "1");
    if name == "std" {
        // Its build script would set these two.
        command.arg("--cfg=backtrace_in_libstd").env("STD_ENV_ARCH", std::env::consts::ARCH);
        command.arg("-Zforce-unstable-if-unmarked");
        command.args(DEPENDENCIES_OF_STD.split(' ').map(|dependency| format!("--extern={dependency}")));
    }
    let result = process::run(&mut command, Limits::TOOL)?;
    ensure!(result.succeeded(), "rustdoc fails on `{name}`\n{}", text::excerpt(&result.stderr, 8).trim_end());
    std::fs::rename(json_in(draft.path(), name), json_in(folder, name)).context("rustdoc wrote no JSON")
}
