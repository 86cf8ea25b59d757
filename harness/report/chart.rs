//! Running totals over time, as the points of an SVG line.

use serde::Serialize;

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 100.0;
const MAX_POINTS: usize = 200;

#[derive(Serialize)]
pub struct Chart {
    title: &'static str,
    points: String,
    total: u64,
    duration: String,
}

/// `steps` are pairs of a time and an increase.
pub fn chart(title: &'static str, steps: &[(f64, f64)]) -> Option<Chart> {
    let mut steps = steps.to_vec();
    steps.sort_by(|left, right| left.0.total_cmp(&right.0));
    let (end, total) = (steps.last()?.0.max(0.001), steps.iter().map(|step| step.1).sum::<f64>().max(1.0));
    let mut sum = 0.0;
    let mut points = format!("0,{HEIGHT}");
    let column = |time: f64| (time / end * MAX_POINTS as f64) as usize;
    for run in steps.chunk_by(|left, right| column(left.0) == column(right.0)) {
        sum += run.iter().map(|step| step.1).sum::<f64>();
        points += &format!(" {:.1},{:.1}", run[run.len() - 1].0 / end * WIDTH, HEIGHT - sum / total * HEIGHT);
    }
    let duration = humantime::format_duration(std::time::Duration::from_secs(end as u64)).to_string();
    Some(Chart { title, points, total: total as u64, duration })
}
