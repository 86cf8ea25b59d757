// Runs one trace of the `callbacks` hunt again and again, each time with one call of one callback at fault.

struct Schedule {
    /// The fault of this run, and the call of its callback at which it is due. Without a call, it is due at each.
    fault: (&'static str, Option<usize>),
    calls_so_far: usize,
    /// In the run without a fault: each fault that could have been due, and how often.
    chances: Vec<(&'static str, usize)>,
    is_in_attempt: bool,
    callbacks_left: usize,
}

impl Schedule {
    const fn of(fault: &'static str, call: Option<usize>) -> Schedule {
        Schedule { fault: (fault, call), calls_so_far: 0, chances: Vec::new(), is_in_attempt: false, callbacks_left: 50_000 }
    }
}

static SCHEDULE: std::sync::Mutex<Schedule> = std::sync::Mutex::new(Schedule::of("", None));

fn is_due(fault: &'static str) -> bool {
    let schedule = &mut *SCHEDULE.lock().unwrap();
    if schedule.is_in_attempt && schedule.fault.0.is_empty() {
        match schedule.chances.iter_mut().find(|chance| chance.0 == fault) {
            Some(chance) => chance.1 += 1,
            None => schedule.chances.push((fault, 1)),
        }
    }
    if !schedule.is_in_attempt || schedule.fault.0 != fault {
        return false;
    }
    schedule.calls_so_far += 1;
    schedule.fault.1.map_or(true, |call| call + 1 == schedule.calls_so_far)
}

/// Also ends a trace that would go on for ever.
fn panic_if_due(fault: &'static str) {
    let is_endless = {
        let schedule = &mut *SCHEDULE.lock().unwrap();
        schedule.callbacks_left = schedule.callbacks_left.wrapping_sub(1);
        schedule.callbacks_left == 0
    };
    if (is_due(fault) || is_endless) && !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(()));
    }
}

/// Runs some steps, and goes on whether or not they panic.
fn tolerate(steps: impl FnOnce()) {
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(steps));
}

/// The same for the steps during which a fault may be due.
fn attempt(steps: impl FnOnce()) {
    SCHEDULE.lock().unwrap().is_in_attempt = true;
    tolerate(steps);
    SCHEDULE.lock().unwrap().is_in_attempt = false;
}

/// Returns the chances for a fault, if it has none.
fn run_once(trace: fn(), schedule: Schedule) -> Vec<(&'static str, usize)> {
    *SCHEDULE.lock().unwrap() = schedule;
    HAS_ALTERNATED.store(false, std::sync::atomic::Ordering::Relaxed);
    ZERO_SIZED_VALUES.store(0, std::sync::atomic::Ordering::Relaxed);
    let _ = std::panic::catch_unwind(trace);
    check_blocks();
    std::mem::take(&mut SCHEDULE.lock().unwrap().chances)
}

/// Prints each fault before it is tried, so the last line tells which one did damage.
fn with_each_fault(trace: fn()) {
    const CALLS_TRIED: usize = 200;
    // Told of a panic, the harness takes an illegal instruction for an abort on purpose, which does no damage.
    eprintln!("a panic may follow");
    std::panic::set_hook(Box::new(report_undefined_behaviour));
    for (fault, chances) in run_once(trace, Schedule::of("", None)) {
        for call in (0..chances).step_by(chances / CALLS_TRIED + 1) {
            println!("fault {} {}", call, fault);
            run_once(trace, Schedule::of(fault, Some(call)));
        }
        if chances > 1 && !fault.ends_with("panics") {
            println!("fault always {}", fault);
            run_once(trace, Schedule::of(fault, None));
        }
    }
}

/// A library may panic as it likes. Only these checks, which come with debug assertions, show a bug.
fn report_undefined_behaviour(panic: &std::panic::PanicInfo<'_>) {
    let checks = ["unsafe precondition", "misaligned pointer dereference", "null pointer dereference"];
    let payload = panic.payload();
    let message = payload.downcast_ref::<String>().map(|it| &it[..]).or(payload.downcast_ref::<&str>().copied());
    if let Some(message) = message.filter(|message| checks.iter().any(|check| message.starts_with(check))) {
        damage(message);
    }
}
