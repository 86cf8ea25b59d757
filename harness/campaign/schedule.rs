//! Which lane gets the next batch, and how large that is.

use std::time::Duration;

use loanshark::Hunt;

/// Long enough to make the compilers' start-up a small part, and short enough to lose little when killed.
const BATCH_SECONDS: f64 = 40.0;
const MIN_BATCH_SECONDS: f64 = 2.0;
const STALE: f64 = 0.25;

/// What is known about one lane's cost and yield.
#[derive(Clone)]
pub struct Account {
    weight: f64,
    /// The share of its weight that it keeps when it yields nothing new.
    floor: f64,
    freshness: f64,
    /// Seconds given out so far, each divided by the weight at the time.
    spent: f64,
    seconds_per_case: Option<f64>,
    largest: usize,
    /// The size of its first batch, and of any. Peak memory follows the cases in flight.
    batches: [usize; 2],
}

impl Account {
    pub fn new(hunt: Hunt) -> Account {
        // Only `calls` goes stale, since the others have new programs in each slice.
        let (weight, floor, batches) = match hunt {
            Hunt::Calls => (1.0, STALE, [60, 500]),
            Hunt::Values => (3.0, 1.0, [250, 500]),
            Hunt::Probes => (1.0, 1.0, [60, 500]),
            _ => (3.0, 1.0, [500, 2000]),
        };
        Account { weight, floor, batches, freshness: 1.0, spent: 0.0, seconds_per_case: None, largest: 0 }
    }

    pub fn is_more_due_than(&self, other: &Account) -> bool {
        (self.spent, -self.weight) < (other.spent, -other.weight)
    }

    /// Books the next batch. `time_left` and `share` keep the end of a campaign from resting on one worker.
    pub fn book(&mut self, time_left: Option<Duration>, share: u64) -> usize {
        let seconds =
            time_left.map_or(BATCH_SECONDS, |left| (left.as_secs_f64() / 4.0).clamp(MIN_BATCH_SECONDS, BATCH_SECONDS));
        let fitting = self.seconds_per_case.map_or(self.batches[0], |cost| (seconds / cost) as usize);
        let size = fitting.min(share.try_into().unwrap_or(usize::MAX)).clamp(20, self.batches[1]);
        self.spent += self.seconds_per_case.map_or(MIN_BATCH_SECONDS, |cost| cost * size as f64)
            / (self.weight * self.freshness.max(self.floor));
        size
    }

    /// `news` counts the callables, rule pairs, diagnostics and findings that the batch was the first to show.
    pub fn settle(&mut self, cases: usize, seconds: f64, news: usize) {
        let cost = seconds / cases as f64;
        // A larger batch says more, and has less start-up in its cost.
        let trust = if cases >= self.largest { 1.0 } else { 0.3 * cases as f64 / self.largest as f64 };
        self.seconds_per_case = Some(self.seconds_per_case.map_or(cost, |old| old + trust * (cost - old)));
        self.largest = self.largest.max(cases);
        self.freshness = 0.7 * self.freshness + if news > 0 { 0.3 } else { 0.0 };
    }
}

#[cfg(test)]
mod tests {
    use super::Account;

    #[test]
    fn time_goes_to_the_subject_that_still_yields() {
        let mut accounts = [loanshark::Hunt::Calls; 2].map(Account::new);
        let mut cases = [0, 0];
        for _ in 0..200 {
            let turn = usize::from(accounts[1].is_more_due_than(&accounts[0]));
            let size = accounts[turn].book(None, u64::MAX);
            accounts[turn].settle(size, size as f64 / 20.0, turn);
            cases[turn] += size;
        }
        assert!(cases[1] > 3 * cases[0] && cases[0] > 0, "{cases:?}");
    }
}
