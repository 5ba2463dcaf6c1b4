//! A partner's share among an item's earlier and its recent transactions, and the test between them.

use crate::drift::Move;
use crate::model::ItemId;

/// Once an alarm stands, this level over all partners is enough to name one.
const NAMING_LEVEL: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Count {
    pub hits: f64,
    pub trials: f64,
}

impl Count {
    pub fn new(hits: u32, trials: u32) -> Self {
        Self {
            hits: hits.into(),
            trials: trials.into(),
        }
    }

    pub fn share(self) -> f64 {
        self.hits / self.trials.max(1.0)
    }

    pub fn less(self, part: Self) -> Self {
        Self {
            hits: self.hits - part.hits,
            trials: self.trials - part.trials,
        }
    }

    fn log_likelihood(self) -> f64 {
        let term = |count: f64| {
            if count > 0.0 {
                count * (count / self.trials).ln()
            } else {
                0.0
            }
        };
        term(self.hits) + term(self.trials - self.hits)
    }
}

#[derive(Clone, Copy)]
pub struct Split {
    pub earlier: Count,
    pub recent: Count,
}

impl Split {
    /// `recent` is a part of `all`.
    pub fn within(all: Count, recent: Count) -> Self {
        Self {
            earlier: all.less(recent),
            recent,
        }
    }

    fn pooled(self) -> Count {
        Count {
            hits: self.earlier.hits + self.recent.hits,
            trials: self.earlier.trials + self.recent.trials,
        }
    }

    pub fn change(self) -> f64 {
        self.recent.share() - self.earlier.share()
    }

    /// The log likelihood ratio of two shares against one. Zero where one side has no trials.
    pub fn evidence(self) -> f64 {
        self.earlier.log_likelihood() + self.recent.log_likelihood()
            - self.pooled().log_likelihood()
    }

    /// Pearson's statistic is never below the evidence, and needs no logarithm.
    pub fn may_reach(self, needed: f64) -> bool {
        let Self { earlier, recent } = self;
        let all = self.pooled();
        let cross = earlier.hits * recent.trials - recent.hits * earlier.trials;
        let margins = earlier.trials * recent.trials * all.hits * (all.trials - all.hits);
        cross.powi(2) * all.trials > needed * margins
    }

    pub fn as_move(self, partner: ItemId) -> Move {
        Move {
            items: vec![partner],
            before: self.earlier.share(),
            after: self.recent.share(),
        }
    }
}

/// The evidence that one of so many partners needs to be named in an alarm.
pub fn evidence_to_be_named(partners: usize) -> f64 {
    (2.0 * partners as f64 / NAMING_LEVEL).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_evidence_is_half_of_scipys_g_and_the_quick_check_never_hides_it() {
        // chi2_contingency([[10, 90], [12, 4]], correction=False, lambda_="log-likelihood")
        let split = Split::within(Count::new(22, 116), Count::new(12, 16));
        crate::stats::assert_close(split.evidence(), 29.676318 / 2.0, 1e-6);
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let [earlier, recent] = [rng.u32(32..2000), rng.u32(16..64)]
                .map(|trials| Count::new(rng.u32(0..=trials), trials));
            let split = Split { earlier, recent };
            assert!(split.evidence() < 1e-6 || split.may_reach(split.evidence() * 0.999));
        }
    }
}
