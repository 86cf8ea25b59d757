//! The sandbox for programs under test: Landlock for files, and a seccomp allow list for everything else.

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
pub use linux::{confinement, is_available};

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
pub fn is_available() -> bool {
    false
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
pub fn confinement(_: &std::path::Path) -> anyhow::Result<Option<super::spawn::Confinement>> {
    Ok(None)
}

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod linux {
    use std::collections::BTreeMap;
    use std::os::fd::{AsRawFd, OwnedFd};
    use std::path::Path;
    use std::process::Command;
    use std::sync::LazyLock;

    use anyhow::{Context, Result};
    use landlock::{ABI, AccessFs, PathBeneath, PathFd, Ruleset, RulesetAttr, RulesetCreatedAttr};
    use libc::*;
    use seccompiler::{
        BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
    };

    use crate::process::os::reap;
    use crate::process::spawn::{Confinement, spawn};

    /// Stands for the child's own id until the child, which knows it, fills it in.
    const OWN_ID: u32 = 0x7fff_fff1;

    /// Calls that touch only the process itself, or files, which Landlock guards.
    const ALLOWED: &[c_long] = &[
        SYS_read,
        SYS_readv,
        SYS_pread64,
        SYS_write,
        SYS_writev,
        SYS_pwrite64,
        SYS_close,
        SYS_lseek,
        SYS_fstat,
        SYS_newfstatat,
        SYS_statx,
        SYS_getdents64,
        SYS_getcwd,
        SYS_readlinkat,
        SYS_faccessat,
        SYS_mkdirat,
        SYS_unlinkat,
        SYS_renameat,
        SYS_renameat2,
        SYS_ftruncate,
        SYS_fsync,
        SYS_pipe2,
        SYS_ppoll,
        SYS_dup,
        SYS_dup3,
        SYS_mmap,
        SYS_munmap,
        SYS_mremap,
        SYS_mprotect,
        SYS_madvise,
        SYS_brk,
        SYS_rt_sigaction,
        SYS_rt_sigprocmask,
        SYS_rt_sigreturn,
        SYS_sigaltstack,
        SYS_futex,
        SYS_set_tid_address,
        SYS_set_robust_list,
        SYS_rseq,
        SYS_sched_yield,
        SYS_sched_getaffinity,
        SYS_getpid,
        SYS_gettid,
        SYS_getuid,
        SYS_geteuid,
        SYS_getgid,
        SYS_getegid,
        SYS_getrandom,
        SYS_clock_gettime,
        SYS_clock_getres,
        SYS_clock_nanosleep,
        SYS_nanosleep,
        SYS_uname,
        SYS_restart_syscall,
        SYS_execve,
        SYS_exit,
        SYS_exit_group,
    ];
    #[cfg(target_arch = "x86_64")]
    const ALLOWED_HERE: &[c_long] = &[
        SYS_arch_prctl,
        SYS_poll,
        SYS_access,
        SYS_stat,
        SYS_lstat,
        SYS_readlink,
        SYS_mkdir,
        SYS_rmdir,
        SYS_unlink,
        SYS_rename,
    ];
    #[cfg(target_arch = "aarch64")]
    const ALLOWED_HERE: &[c_long] = &[];

    static FILTER: LazyLock<Option<BpfProgram>> = LazyLock::new(|| filter().ok());
    static AVAILABLE: LazyLock<bool> = LazyLock::new(|| {
        let Ok(sandbox) = sandbox(&std::env::temp_dir()) else { return false };
        let child = spawn(&mut Command::new("true"), false, vec![sandbox]);
        child.and_then(|child| reap(child.id)).is_ok_and(|(status, _)| status.success())
    });

    pub fn is_available() -> bool {
        *AVAILABLE
    }

    /// Where there is no sandbox this gives none, so callers decide beforehand what may run without one.
    pub fn confinement(writable: &Path) -> Result<Option<Confinement>> {
        if is_available() { sandbox(writable).map(Some) } else { Ok(None) }
    }

    fn filter() -> Result<BpfProgram> {
        let when = |argument: u8, test: SeccompCmpOp, value: c_int| {
            SeccompRule::new(vec![SeccompCondition::new(argument, SeccompCmpArgLen::Dword, test, value as u64)?])
        };
        // Older kernels' Landlock would let an open that is not for writing, such as one of mode 3, truncate a file.
        let opens = |flags: u8| {
            let allowed = [(O_TRUNC, 0), (O_WRONLY | O_RDWR, O_WRONLY), (O_WRONLY | O_RDWR, O_RDWR)];
            let rule = |(mask, value)| when(flags, SeccompCmpOp::MaskedEq(mask as u64), value);
            allowed.into_iter().map(rule).collect::<Result<Vec<_>, _>>()
        };
        let is_null = SeccompCondition::new(2, SeccompCmpArgLen::Qword, SeccompCmpOp::Eq, 0)?;
        let mut rules: BTreeMap<i64, Vec<SeccompRule>> =
            ALLOWED.iter().chain(ALLOWED_HERE).map(|call| (*call, Vec::new())).collect();
        rules.extend([
            // Threads, but no processes.
            (SYS_clone, vec![when(0, SeccompCmpOp::MaskedEq(CLONE_THREAD as u64), CLONE_THREAD)?]),
            // `abort` signals its own process.
            (SYS_tgkill, vec![when(0, SeccompCmpOp::Eq, OWN_ID as c_int)?]),
            // musl's names only a thread, and only the first thread is known to be our own.
            (SYS_tkill, vec![when(0, SeccompCmpOp::Eq, OWN_ID as c_int)?]),
            (SYS_fcntl, vec![when(1, SeccompCmpOp::Le, F_GETFL)?, when(1, SeccompCmpOp::Eq, F_DUPFD_CLOEXEC)?]),
            (SYS_prlimit64, vec![SeccompRule::new(vec![is_null])?]),
            (SYS_openat, opens(2)?),
        ]);
        #[cfg(target_arch = "x86_64")]
        rules.insert(SYS_open, opens(1)?);
        let refusal = SeccompAction::Errno(ENOSYS as u32);
        Ok(SeccompFilter::new(rules, refusal, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?.try_into()?)
    }

    fn sandbox(writable: &Path) -> Result<Confinement> {
        let writes = AccessFs::from_write(ABI::V3);
        let ruleset = Ruleset::default()
            .handle_access(writes)?
            .create()?
            .add_rule(PathBeneath::new(PathFd::new(writable)?, writes))?;
        let ruleset: OwnedFd = Option::from(ruleset).context("this kernel has no Landlock")?;
        let mut filter = FILTER.clone().context("cannot build the seccomp filter")?;
        Ok(Box::new(move || {
            filter.iter_mut().filter(|it| it.k == OWN_ID).for_each(|it| it.k = std::process::id());
            // SAFETY: both calls take only numbers. The crate's own wrapper is not promised to be safe after a fork.
            let is_restricted = unsafe {
                prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
                    && syscall(SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0) == 0
            };
            if is_restricted && seccompiler::apply_filter(&filter).is_ok() {
                Ok(())
            } else {
                Err(std::io::Error::last_os_error())
            }
        }))
    }
}
