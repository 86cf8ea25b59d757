//! Whether a finding is in nightly and in the releases. These two last, while the compilers change from night to night.

use serde::{Deserialize, Serialize};

/// Each is `None` where no such compiler could tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channels {
    /// Stable, beta or an older release.
    pub release: Option<bool>,
    /// A nightly, or a developer's build.
    pub nightly: Option<bool>,
}

impl Channels {
    /// Adds one compiler's answer. A channel has the finding if any of its compilers does.
    pub fn note(&mut self, is_nightly: bool, shows_it: Option<bool>) {
        let channel = if is_nightly { &mut self.nightly } else { &mut self.release };
        *channel = shows_it.max(*channel);
    }

    /// `None` if nothing is known.
    pub fn any(self) -> Option<bool> {
        self.release.max(self.nightly)
    }

    /// With the later answer wherever there is one.
    pub fn updated_by(self, later: Channels) -> Channels {
        Channels { release: later.release.or(self.release), nightly: later.nightly.or(self.nightly) }
    }

    /// Whether it shows in a channel that `other` knows to be clear. If the two know no channel in common, each is
    /// taken as a whole.
    pub fn has_more_than(self, other: Channels) -> bool {
        let pairs = [self.release.zip(other.release), self.nightly.zip(other.nightly)];
        match pairs {
            [None, None] => self.any().zip(other.any()) == Some((true, false)),
            _ => pairs.contains(&Some((true, false))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Channels;

    #[test]
    fn a_night_without_a_nightly_says_nothing_about_nightly() {
        let only_on_nightly = Channels { release: Some(false), nightly: Some(true) };
        let stable_alone = Channels { release: Some(false), nightly: None };
        assert!(!only_on_nightly.has_more_than(stable_alone) && !stable_alone.has_more_than(only_on_nightly));
        assert_eq!(only_on_nightly.updated_by(stable_alone), only_on_nightly);
    }

    #[test]
    fn a_bug_that_reaches_stable_has_grown() {
        let [before, after] = [false, true].map(|it| Channels { release: Some(it), nightly: Some(true) });
        assert!(after.has_more_than(before) && !before.has_more_than(after));
    }
}
