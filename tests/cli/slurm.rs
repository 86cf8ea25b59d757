//! What `submit.sh` asks of Slurm.

use std::process::{Command, Output};

use crate::support::*;

fn submit(desk: &Desk, arguments: &[&str]) -> Output {
    let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
    let mut command = Command::new(format!("{ROOT}/scripts/slurm/submit.sh"));
    command.args(["night", "4"]).args(arguments).current_dir(desk.path("")).env("PATH", path).output().unwrap()
}

#[test]
fn every_time_that_a_run_takes_is_asked_for_with_half_an_hour_more() {
    let desk = Desk::new();
    desk.wrapper("sbatch", "echo \"$*\" >> asked; echo 1; exit");
    let times = "1.5h,0.1h,2.25 days,1h30m,1 0 mins,8\u{a0}hours, 1hr 1sec ,90000ms,120000000µs,61000000usec,\
                 60000000000ns,1wk,2M,1month 1m,0.5years,366d,090,+61,0";
    for time in times.split(',') {
        let duration = time.parse().map(std::time::Duration::from_secs).or(humantime::parse_duration(time)).unwrap();
        let wanted = format!("--time={} ", duration.as_secs().div_ceil(60) + 30);
        for arguments in [&["--time", time][..], &[&format!("--time={time}")]] {
            desk.write("asked", "");
            assert!(submit(&desk, arguments).status.success(), "{time}");
            assert!(desk.read("asked").lines().next().unwrap().contains(&wanted), "{time}: {}", desk.read("asked"));
        }
    }
}

#[test]
fn a_time_that_every_shard_would_refuse_submits_nothing() {
    let desk = Desk::new();
    desk.wrapper("sbatch", "echo \"$*\" >> asked; echo 1; exit");
    for time in ["1,5h", "8H", "1:30", "1h30", "1.5", "2y", ""] {
        let output = submit(&desk, &["--time", time]);
        assert!(output.status.code() == Some(2) && text(&output.stderr).contains("give a time such as"), "{time}");
    }
    assert!(!desk.path("asked").exists() && !desk.path("night").exists());
}
