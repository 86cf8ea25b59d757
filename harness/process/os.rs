//! The system calls that the standard library does not wrap.

use std::os::fd::RawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::Duration;

use super::Limits;
use super::spawn::Confinement;

/// The largest file that a sandboxed program may write.
const MAX_FILE_BYTES: u64 = 16 << 20;

/// Sets resource limits, and on Linux makes the child die with the thread that started it.
pub fn confinement(limits: &Limits<'_>) -> Confinement {
    let file_size = limits.sandbox.map(|_| (libc::RLIMIT_FSIZE, MAX_FILE_BYTES));
    // The meter enforces the time limit. This one ends a descendant that got away.
    let cpu = (libc::RLIMIT_CPU, (limits.time.as_secs() + 2).saturating_mul(4));
    let resources = [Some((libc::RLIMIT_DATA, limits.memory)), Some((libc::RLIMIT_CORE, 0)), Some(cpu), file_size];
    Box::new(move || {
        for (resource, value) in resources.into_iter().flatten() {
            // SAFETY: the pointer is to a live value. A failure means that a stricter limit is in force already.
            unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: value, rlim_max: value }) };
        }
        // The harness ignores a closed pipe, and a child would inherit that.
        // SAFETY: the default action runs no code of ours.
        unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
        die_with_parent();
        Ok(())
    })
}

/// Only Linux can do so.
pub fn die_with_parent() {
    // SAFETY: this call takes only numbers.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL)
    };
}

/// Which descriptors can be read without blocking. Negative ones are ignored.
pub fn wait_readable(descriptors: [RawFd; 2], timeout: Duration) -> [bool; 2] {
    poll(descriptors, libc::POLLIN, timeout)
}

/// Waits for the other end of either pipe to be closed.
pub fn wait_closed(descriptors: [RawFd; 2], timeout: Duration) {
    poll(descriptors, 0, timeout);
}

fn poll(descriptors: [RawFd; 2], events: libc::c_short, timeout: Duration) -> [bool; 2] {
    let mut polled = descriptors.map(|fd| libc::pollfd { fd, events, revents: 0 });
    // SAFETY: the pointer and the length describe the array above.
    unsafe { libc::poll(polled.as_mut_ptr(), 2, timeout.as_millis() as i32) };
    polled.map(|it| it.revents != 0)
}

/// Looks without reaping.
pub fn has_exited(child: u32) -> bool {
    // SAFETY: all zeroes are a valid `siginfo_t`, and `waitid` only writes to it.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_PID, child, &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) != 0
            || info.si_signo != 0
    }
}

/// Waits for a child that has exited or been killed. Gives its status, and the processor time of all its processes.
pub fn reap(child: u32) -> std::io::Result<(ExitStatus, f64)> {
    loop {
        // SAFETY: all zeroes are a valid `rusage`, and `wait4` only writes to it and to the status.
        let (result, status, usage) = unsafe {
            let (mut status, mut usage) = (0, std::mem::zeroed());
            (libc::wait4(child as i32, &mut status, 0, &mut usage), status, usage)
        };
        match std::io::Error::last_os_error() {
            _ if result >= 0 => return Ok((ExitStatus::from_raw(status), seconds_of(usage))),
            error if error.kind() != std::io::ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
    }
}

pub fn kill_group(leader: u32) {
    // SAFETY: this call takes only numbers.
    unsafe { libc::killpg(leader as i32, libc::SIGKILL) };
}

/// Asks a child to stop.
pub fn terminate(child: u32) {
    // SAFETY: this call takes only numbers.
    unsafe { libc::kill(child as i32, libc::SIGTERM) };
}

/// Ignores the hang-up of a terminal from now on, and returns whether it was ignored before, as under `nohup`.
pub fn ignore_hang_up() -> bool {
    // SAFETY: ignoring a signal runs no code of ours.
    unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN }
}

pub fn clock_ticks_per_second() -> f64 {
    // SAFETY: this call takes only a number.
    unsafe { libc::sysconf(libc::_SC_CLK_TCK) as f64 }
}

/// Makes a write past a file-size limit fail like one to a full disk.
pub fn ignore_file_size_signal() {
    // SAFETY: ignoring a signal runs no code of ours.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

fn usage_of(who: libc::c_int) -> libc::rusage {
    // SAFETY: all zeroes are a valid `rusage`, and `getrusage` only writes to it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(who, &mut usage);
        usage
    }
}

/// The processor time of the harness itself, and of all the children that it has waited for.
pub fn cpu_seconds() -> [f64; 2] {
    [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(usage_of).map(seconds_of)
}

fn seconds_of(usage: libc::rusage) -> f64 {
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

pub fn own_thread_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live value, which the call only writes to.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// The number that follows `label` in one of the kernel's files, times `unit`.
fn number(file: &str, label: &str, unit: u64) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    Some(text.split_once(label)?.1.split_whitespace().next()?.parse::<u64>().ok()? * unit)
}

/// The harness's largest resident size so far, in bytes.
pub fn peak_memory() -> u64 {
    // On Linux, `ru_maxrss` survives `exec`, so it is at least the size of whatever started the harness.
    let by_usage = || usage_of(libc::RUSAGE_SELF).ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 };
    number("/proc/self/status", "VmHWM:", 1024).unwrap_or_else(by_usage)
}

/// Gives freed memory back. glibc keeps it for each thread apart, so the process would grow to the sum of their peaks.
pub fn release_memory() {
    // SAFETY: this call takes only a number, and touches only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

/// The free memory that this process and its children share, within the limits of their control groups.
pub fn machine_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let limit = |group: &std::path::Path| number(&format!("/sys/fs/cgroup{}/memory.max", group.display()), "", 1);
    std::path::Path::new(own).ancestors().filter_map(limit).chain(number("/proc/meminfo", "MemAvailable:", 1024)).min()
}

/// The least of the machine's free memory and the limits on this process, where the system tells.
pub fn available_memory() -> Option<u64> {
    let limit = |label: &str, used: &str| {
        Some(number("/proc/self/limits", label, 1)?.saturating_sub(number("/proc/self/status", used, 1024)?))
    };
    let known = [machine_memory(), limit("Max address space", "VmSize:"), limit("Max data size", "VmData:")];
    known.into_iter().flatten().min()
}
