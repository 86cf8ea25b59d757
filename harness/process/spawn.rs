//! Starts a child that confines itself before it runs its program.
//!
//! For that, the standard library would fork, which copies the page tables while all other threads wait. On Linux the
//! child borrows our memory instead, as in `posix_spawn`, so a start costs the same however large the harness is.

use std::io::{PipeReader, PipeWriter, Result};
use std::process::Command;

/// What a child does to itself. It may only make system calls, and write to memory that the closure owns.
pub type Confinement = Box<dyn FnMut() -> Result<()> + Send + Sync>;

/// Every build of a program under test has this name, since a program can print it.
const BARE_NAME: &str = "main";

/// The leader of a new process group. The caller has to reap it.
pub struct Child {
    pub id: u32,
    pub stdout: PipeReader,
    pub stderr: PipeReader,
}

/// A bare child has only the variables that the command sets, and a fixed name.
pub fn spawn(command: &mut Command, is_bare: bool, confinements: Vec<Confinement>) -> Result<Child> {
    let ((stdout, their_stdout), (stderr, their_stderr)) = (std::io::pipe()?, std::io::pipe()?);
    Ok(Child { id: start(command, is_bare, confinements, [their_stdout, their_stderr])?, stdout, stderr })
}

#[cfg(not(target_os = "linux"))]
fn start(command: &mut Command, is_bare: bool, confinements: Vec<Confinement>, pipes: [PipeWriter; 2]) -> Result<u32> {
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    if is_bare {
        let own: Vec<_> = command.get_envs().filter_map(|(name, it)| Some((name.to_owned(), it?.to_owned()))).collect();
        command.arg0(BARE_NAME).env_clear().envs(own);
    }
    for confinement in confinements {
        // SAFETY: a confinement takes no lock that another thread held at the fork.
        unsafe { command.pre_exec(confinement) };
    }
    let [stdout, stderr] = pipes;
    let child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).process_group(0).spawn();
    // The command would keep the pipes open.
    command.stdout(Stdio::null()).stderr(Stdio::null());
    Ok(child?.id())
}

#[cfg(target_os = "linux")]
use linux::start;

#[cfg(target_os = "linux")]
mod linux {
    use std::collections::BTreeMap;
    use std::ffi::{CString, OsStr, OsString, c_char, c_int, c_void};
    use std::io::Error;
    use std::mem::MaybeUninit;
    use std::os::fd::{AsRawFd, RawFd};
    use std::os::unix::ffi::OsStrExt;

    use super::{BARE_NAME, Command, Confinement, PipeWriter, Result};

    /// The child's stack, in units that have the alignment which it needs.
    const STACK_UNITS: usize = 4096;

    /// All that the child needs, since it must not allocate.
    struct Launch {
        program: CString,
        arguments: Vec<*const c_char>,
        environment: Vec<*const c_char>,
        folder: Option<CString>,
        streams: [RawFd; 3],
        confinements: Vec<Confinement>,
        failure: Option<Error>,
    }

    fn c_string(text: impl AsRef<OsStr>) -> Result<CString> {
        Ok(CString::new(text.as_ref().as_bytes())?)
    }

    fn pointers(strings: &[CString]) -> Vec<*const c_char> {
        strings.iter().map(|it| it.as_ptr()).chain([std::ptr::null()]).collect()
    }

    fn environment(command: &Command, is_bare: bool) -> Result<Vec<CString>> {
        let mut all: BTreeMap<OsString, OsString> =
            if is_bare { BTreeMap::new() } else { std::env::vars_os().collect() };
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => all.insert(name.into(), value.into()),
                None => all.remove(name),
            };
        }
        all.into_iter().map(|(name, value)| c_string([name, value].join(OsStr::new("=")))).collect()
    }

    pub fn start(
        command: &mut Command,
        is_bare: bool,
        confinements: Vec<Confinement>,
        [stdout, stderr]: [PipeWriter; 2],
    ) -> Result<u32> {
        let name = if is_bare { OsStr::new(BARE_NAME) } else { command.get_program() };
        let arguments = [name].into_iter().chain(command.get_args()).map(c_string).collect::<Result<Vec<_>>>()?;
        let (variables, stdin) = (environment(command, is_bare)?, std::fs::File::open("/dev/null")?);
        let mut launch = Launch {
            program: c_string(command.get_program())?,
            arguments: pointers(&arguments),
            environment: pointers(&variables),
            folder: command.get_current_dir().map(c_string).transpose()?,
            streams: [stdin.as_raw_fd(), stdout.as_raw_fd(), stderr.as_raw_fd()],
            confinements,
            failure: None,
        };
        // `execvpe` copies the arguments to the stack if the program is a script without `#!`.
        let mut stack = vec![MaybeUninit::<u128>::uninit(); STACK_UNITS + arguments.len()];
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        // SAFETY: this thread sleeps until the child has run its program or ended, so the child alone uses the stack
        // and the launch, and both outlive that.
        let id = unsafe { libc::clone(child, stack.as_mut_ptr_range().end.cast(), flags, (&raw mut launch).cast()) };
        let id = u32::try_from(id).map_err(|_| Error::last_os_error())?;
        let Some(failure) = launch.failure else { return Ok(id) };
        crate::process::os::reap(id)?;
        Err(failure)
    }

    extern "C" fn child(launch: *mut c_void) -> c_int {
        // SAFETY: `start` passes its launch, and sleeps.
        let launch = unsafe { &mut *launch.cast::<Launch>() };
        launch.failure = launch.execute().err();
        127
    }

    impl Launch {
        /// Returns only if it fails.
        fn execute(&mut self) -> Result<()> {
            // SAFETY: these calls take only numbers and a live string, and change only the child.
            let is_ready = unsafe {
                libc::setpgid(0, 0) == 0
                    && (0..).zip(self.streams).all(|(number, stream)| libc::dup2(stream, number) == number)
                    && self.folder.as_ref().is_none_or(|folder| libc::chdir(folder.as_ptr()) == 0)
            };
            if is_ready {
                self.confinements.iter_mut().try_for_each(|confinement| confinement())?;
                // SAFETY: both lists point to live strings, and end in a null pointer.
                unsafe { libc::execvpe(self.program.as_ptr(), self.arguments.as_ptr(), self.environment.as_ptr()) };
            }
            Err(Error::last_os_error())
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Error, ErrorKind, read_to_string};
    use std::process::Command;

    use super::spawn;

    fn output(script: &str, is_bare: bool) -> [String; 2] {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir("/").env("OWN", "a=b c").env_remove("CARGO_PKG_VERSION");
        let child = spawn(&mut command, is_bare, Vec::new()).unwrap();
        let output = [child.stdout, child.stderr].map(|pipe| read_to_string(pipe).unwrap());
        assert!(crate::process::os::reap(child.id).unwrap().0.success());
        output
    }

    #[test]
    fn a_child_has_its_folder_variables_and_streams() {
        let script = "cat; echo $0 $PWD $OWN $CARGO_PKG_NAME $CARGO_PKG_VERSION; echo error >&2";
        assert_eq!(output(script, false), ["sh / a=b c loanshark\n", "error\n"]);
        assert_eq!(output(script, true)[0], "main / a=b c\n");
    }

    #[test]
    fn a_child_that_cannot_start_or_be_confined_is_an_error() {
        let kind =
            |program: &str, confinements| spawn(&mut Command::new(program), false, confinements).err().unwrap().kind();
        assert_eq!(kind("/no/such/program", Vec::new()), ErrorKind::NotFound);
        let refusal = || Err(Error::from_raw_os_error(libc::EPERM));
        assert_eq!(kind("true", vec![Box::new(refusal)]), ErrorKind::PermissionDenied);
    }
}
