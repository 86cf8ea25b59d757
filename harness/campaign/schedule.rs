//! Which lane gets the next batch, and how large that is.

use std::time::Duration;

use loanshark::Profile;

use super::stream::Milestone;
use crate::store::Standing;

/// Long enough to make the compilers' start-up a small part, and short enough to lose little when killed.
const BATCH_SECONDS: f64 = 40.0;
const MIN_BATCH_SECONDS: f64 = 2.0;
const SMALLEST_BATCH: usize = 20;
/// A lane that has spent this long without a new cause has half its weight, and so on down to the floor.
const PATIENCE_SECONDS: f64 = 60.0;
const FLOOR: f64 = 0.2;
/// A lane's short traces, or its first samples, are so many times its first batch.
const OPENING_BATCHES: u64 = 4;
/// A lane whose code the flags change has so many times its weight, since the others can differ only in a verdict.
const WEIGHT_OF_OTHER_CODE: f64 = 8.0;

/// What is known about one lane's cost and yield.
#[derive(Clone)]
pub struct Account {
    profile: Profile,
    standing: Standing,
    largest: usize,
    /// Whether flags that are being compared change the code of its programs.
    pub has_other_code: bool,
}

/// A batch that is under way.
pub struct Booking {
    pub size: usize,
    seconds: f64,
}

/// How a campaign's cases are to be spread, so that its end does not rest on one worker.
#[derive(Clone, Copy)]
pub struct Spread {
    pub all_cases: Option<u64>,
    pub lanes: usize,
    pub jobs: usize,
}

impl Spread {
    /// The most cases for one batch.
    pub fn share(self, milestone: Milestone) -> usize {
        let left = milestone.ahead.saturating_mul(self.lanes as u64).max(self.all_cases.unwrap_or(0) / 8);
        usize::try_from(left.div_ceil(self.jobs as u64)).unwrap_or(usize::MAX).max(SMALLEST_BATCH)
    }
}

/// The size of a batch in a campaign without a deadline. It owes nothing to a clock, since the batch decides which
/// flags and which compiler its cases meet.
pub fn steady_size(profile: &Profile, milestone: Milestone) -> usize {
    usize::try_from(milestone.behind.saturating_mul(4))
        .unwrap_or(usize::MAX)
        .max(profile.first_batch)
        .min(profile.largest_batch)
}

/// The position of the lane that is most due. One that has no more cases has no account.
///
/// No lane goes past its opening while another is still in its own.
pub fn most_due(accounts: &[Option<Account>]) -> Option<usize> {
    let open = || accounts.iter().enumerate().filter_map(|(turn, account)| Some((turn, account.as_ref()?)));
    let total: f64 = open().map(|(_, account)| account.standing.seconds).sum();
    let rank = |Account { profile, standing, largest, has_other_code }: &Account| {
        let next_batch = *largest as f64 * standing.seconds_per_case.unwrap_or_default() + MIN_BATCH_SECONDS;
        let is_over_share = standing.seconds > 0.0
            && profile.largest_share.is_some_and(|share| standing.seconds + next_batch > share * total);
        (is_over_share, standing.cases >= opening(profile) && !has_other_code, standing.spent, -profile.weight)
    };
    open().reduce(|best, it| if rank(it.1) < rank(best.1) { it } else { best }).map(|(turn, _)| turn)
}

fn opening(profile: &Profile) -> u64 {
    OPENING_BATCHES * profile.first_batch as u64
}

/// What the accounts leave to the next night. Only what a lane is ahead of the others counts as spent, so that one
/// which joins them then does not take all the time.
pub fn standings(accounts: &[Option<Account>]) -> Vec<Option<Standing>> {
    let least = accounts.iter().flatten().map(|account| account.standing.spent).fold(f64::INFINITY, f64::min);
    let standing = |Account { standing, .. }: &Account| Standing { spent: standing.spent - least, ..*standing };
    accounts.iter().map(|account| account.as_ref().map(standing)).collect()
}

impl Account {
    pub fn new(profile: Profile, standing: Standing) -> Account {
        Account { profile, standing, largest: 0, has_other_code: false }
    }

    /// Each new cause takes longer to find than the last, so a dry spell counts against the time before it.
    fn current_weight(&self) -> f64 {
        let Standing { seconds, seconds_at_news, .. } = self.standing;
        let weight = self.profile.weight * if self.has_other_code { WEIGHT_OF_OTHER_CODE } else { 1.0 };
        weight * FLOOR.max((seconds_at_news + PATIENCE_SECONDS) / (seconds + PATIENCE_SECONDS))
    }

    /// Counts time that was spent on it, which may have given a new cause.
    pub fn charge(&mut self, seconds: f64, has_news: bool) {
        let weight = self.current_weight();
        let it = &mut self.standing;
        it.spent += seconds / weight;
        it.seconds += seconds;
        it.seconds_at_news = if has_news { it.seconds } else { it.seconds_at_news.min(it.seconds) };
    }

    pub fn count(&mut self, cases: u64) {
        self.standing.cases += cases;
    }

    /// Books the next batch. Batches shrink as the time runs out.
    pub fn book(&mut self, time_left: Option<Duration>) -> Booking {
        let Standing { cases, seconds_per_case, .. } = self.standing;
        let seconds =
            time_left.map_or(BATCH_SECONDS, |left| (left.as_secs_f64() / 4.0).clamp(MIN_BATCH_SECONDS, BATCH_SECONDS));
        let mut size = seconds_per_case.map_or(self.profile.first_batch, |cost| (seconds / cost) as usize);
        if let left @ 1.. = opening(&self.profile).saturating_sub(cases) {
            size = size.min(self.profile.first_batch.max(left as usize));
        }
        let size = size.max(SMALLEST_BATCH).min(self.profile.largest_batch);
        let seconds = seconds_per_case.map_or(MIN_BATCH_SECONDS, |cost| cost * size as f64);
        self.charge(seconds, false);
        self.count(size as u64);
        Booking { size, seconds }
    }

    /// Puts what a batch took in the place of what was booked.
    pub fn settle(&mut self, booking: &Booking, cases: usize, seconds: f64) {
        self.charge(seconds - booking.seconds, false);
        let cost = seconds / cases as f64;
        // A larger batch says more, and has less start-up in its cost.
        let trust = if cases >= self.largest { 1.0 } else { 0.3 * cases as f64 / self.largest as f64 };
        let it = &mut self.standing;
        it.seconds_per_case = Some(it.seconds_per_case.map_or(cost, |old| old + trust * (cost - old)));
        it.cases = it.cases + cases as u64 - booking.size as u64;
        self.largest = self.largest.max(cases);
    }
}

#[cfg(test)]
mod tests {
    use loanshark::Hunt;

    use super::{Account, most_due};

    /// The seconds that two hunts get, of which the second keeps giving new causes.
    fn shares(hunts: [Hunt; 2]) -> [f64; 2] {
        let mut accounts = hunts.map(|hunt| Some(Account::new(*hunt.profile(), Default::default())));
        for _ in 0..400 {
            let turn = most_due(&accounts).unwrap();
            let account = accounts[turn].as_mut().unwrap();
            let booking = account.book(None);
            account.settle(&booking, booking.size, booking.size as f64 / 20.0);
            account.charge(0.0, turn == 1);
        }
        accounts.map(|account| account.unwrap().standing.seconds)
    }

    #[test]
    fn time_goes_to_the_hunt_that_still_yields() {
        let [dry, yielding] = shares([Hunt::Values, Hunt::Signatures]);
        assert!(yielding > 3.0 * dry && dry > 0.0, "{dry} {yielding}");
    }

    #[test]
    fn every_hunt_has_its_short_traces_before_any_goes_further() {
        let hunts = [Hunt::Borrows, Hunt::Abi, Hunt::Objects];
        let mut accounts = hunts.map(|hunt| Some(Account::new(*hunt.profile(), Default::default())));
        let is_in_opening = |account: &Account| account.standing.cases < super::opening(&account.profile);
        while accounts.iter().flatten().any(is_in_opening) {
            let turn = most_due(&accounts).unwrap();
            let account = accounts[turn].as_mut().unwrap();
            assert!(is_in_opening(account));
            let booking = account.book(None);
            account.settle(&booking, booking.size, booking.size as f64 * [0.001, 0.1, 1.0][turn]);
        }
    }

    #[test]
    fn probes_get_at_most_a_fifth_however_much_they_yield() {
        let [calls, probes] = shares([Hunt::Calls, Hunt::Probes]);
        assert!((0.15..=0.2).contains(&(probes / (calls + probes))), "{calls} {probes}");
    }
}
