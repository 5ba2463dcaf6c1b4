//! One segment's part in a change: its rate and its mix, and whether they are more than noise.

use std::ops::Add;

use crate::table::{Outcome, Sums};

/// A segment with more than this part of the rows is the rest, as far as the mix goes.
const MOST_SHARE: f64 = 0.7;

/// Rows keep their size while their part of the whole changes by at most this part of itself. A
/// lower limit would cost the breakdown every column whose answer rate moves a little.
const MOST_CHANGE: f64 = 0.1;

/// Some rows' sums before and after.
#[derive(Clone)]
pub struct Sides {
    sums: [Sums; 2],
    outcome: Outcome,
}

/// What a segment adds to the total change, and the figures behind that.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// From its size moving.
    pub mix: f64,
    /// From its own value moving.
    pub rate: f64,
    /// Its part of the denominator before and after; for a sum, its rows.
    pub sizes: [f64; 2],
    /// None where it has no rows. For a sum, the mean of a row.
    pub values: [Option<f64>; 2],
}

/// Why some rows deserve a line.
pub struct Case {
    /// A squared z-score.
    pub evidence: f64,
    /// How much of the total change is theirs alone.
    pub size: f64,
}

fn middle([before, after]: [f64; 2]) -> f64 {
    before.midpoint(after)
}

fn step([before, after]: [f64; 2]) -> f64 {
    after - before
}

fn squared_z(difference: f64, variance: f64) -> f64 {
    if difference == 0.0 {
        0.0
    } else {
        difference * difference / variance
    }
}

impl Add for Sides {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            sums: [0, 1].map(|side| self.sums[side] + other.sums[side]),
            ..self
        }
    }
}

impl Sides {
    pub fn new(mut sums: [Sums; 2], outcome: Outcome) -> Self {
        if outcome.is_sum() {
            // A sum is its rows times their mean. Their number is then the denominator.
            sums = sums.map(|own| Sums {
                trials: own.rows,
                ..own
            });
        }
        Self { sums, outcome }
    }

    pub fn less(&self, part: &Self) -> Self {
        Self {
            sums: [0, 1].map(|side| self.sums[side] - part.sums[side]),
            outcome: self.outcome.clone(),
        }
    }

    /// The outcome's value on each side; None where a side has no rows.
    pub fn totals(&self) -> Option<[f64; 2]> {
        let total = |sums: Sums| {
            if self.outcome.is_sum() {
                sums.hits
            } else {
                sums.estimate()
            }
        };
        self.sums
            .iter()
            .all(|sums| !sums.is_empty())
            .then(|| self.sums.map(total))
    }

    /// What one period's estimate is multiplied by in the change.
    pub fn coefficient(&self, sums: &Sums, is_after: bool) -> f64 {
        let share = if self.outcome.is_sum() {
            1.0
        } else {
            sums.trials
                / self.sums[usize::from(is_after)]
                    .trials
                    .max(f64::MIN_POSITIVE)
        };
        if is_after { share } else { -share }
    }

    fn sizes(&self, whole: &Self) -> [f64; 2] {
        if self.outcome.is_sum() {
            return self.sums.map(|sums| sums.trials);
        }
        self.parts_of(whole)
    }

    fn parts_of(&self, whole: &Self) -> [f64; 2] {
        [0, 1].map(|side| self.sums[side].trials / whole.sums[side].trials)
    }

    /// Whether these rows are about the same part of the whole on both sides. Those that answered a
    /// column must be, or who was asked would pass for a change of mix.
    pub fn keeps_its_size(&self, whole: &Self) -> bool {
        let parts = self.parts_of(whole);
        step(parts).abs() <= MOST_CHANGE * middle(parts)
    }

    fn values(&self) -> [Option<f64>; 2] {
        self.sums
            .map(|sums| (!sums.is_empty()).then(|| sums.estimate()))
    }

    /// A side without rows takes the other's value, so that coming and going is all mix.
    fn levels(&self) -> [f64; 2] {
        let [before, after] = self.values();
        [before.or(after), after.or(before)].map(Option::unwrap_or_default)
    }

    /// The variance of the change of its value. No side is taken for calmer than `usual` rows.
    fn variance_of_step(&self, usual: &Self) -> f64 {
        let of_side = |side: usize| {
            let own = self.sums[side];
            let usual = usual.sums[side];
            let at_least = if self.outcome.is_modelled() || usual.is_empty() {
                0.0
            } else {
                usual.variance() * usual.rows / own.rows.powi(2)
            };
            own.variance() + at_least
        };
        if self.sums.iter().any(Sums::is_empty) {
            f64::INFINITY
        } else {
            of_side(0) + of_side(1)
        }
    }

    /// The evidence that its value moved otherwise than that of the `others`, and further.
    pub fn evidence_of_rate(&self, others: &Self) -> f64 {
        if step(self.levels()).abs() <= step(others.levels()).abs() {
            return 0.0;
        }
        squared_z(
            step(self.levels()) - step(others.levels()),
            self.variance_of_step(others) + others.variance_of_step(self),
        )
    }

    /// The evidence that its size moved against the others'.
    pub fn evidence_of_size(&self, others: &Self) -> f64 {
        let both = [0, 1].map(|side| self.sums[side] + others.sums[side]);
        let shares = [0, 1].map(|side| self.sums[side].trials / both[side].trials);
        // Of two halves that trade rows, the one that grew is named.
        if middle(shares) > MOST_SHARE || middle(shares) > 1.0 - MOST_SHARE && step(shares) < 0.0 {
            return 0.0;
        }
        let rows = |sums: Sums| match sums.effective_rows() {
            _ if self.outcome.is_modelled() && !self.outcome.is_sum() => sums.trials,
            0.0 => sums.rows,
            effective => effective,
        };
        let variance =
            middle(shares) * (1.0 - middle(shares)) * (1.0 / rows(both[0]) + 1.0 / rows(both[1]));
        squared_z(step(shares), variance)
    }

    /// The evidence that its size moved, and that its value is not that of the `others`.
    fn evidence_of_mix(&self, others: &Self) -> f64 {
        let moved = self.evidence_of_size(others);
        if self.outcome.is_sum() {
            return moved;
        }
        let [own, other] = [self, others].map(|sides| sides.sums[0] + sides.sums[1]);
        moved.min(squared_z(
            own.estimate() - other.estimate(),
            own.variance() + other.variance(),
        ))
    }

    /// The case for these rows, from their rate and their mix together where both pass `limit`,
    /// and else from the stronger. None unless one of the two is at least `least`.
    pub fn case_against(
        &self,
        others: &Self,
        whole: &Self,
        limit: f64,
        least: f64,
    ) -> Option<Case> {
        if self.sums.iter().all(Sums::is_empty) || others.sums.iter().any(Sums::is_empty) {
            return None;
        }
        let part = Part::new(self, others, whole);
        let rate = middle(part.sizes) * (step(self.levels()) - step(others.levels()));
        let cases = [
            Case {
                evidence: self.evidence_of_rate(others),
                size: rate.abs(),
            },
            Case {
                evidence: self.evidence_of_mix(others),
                size: part.mix.abs(),
            },
        ];
        let together = |one: Case, other: Case| {
            if one.evidence.min(other.evidence) > limit {
                Case {
                    evidence: one.evidence + other.evidence,
                    size: one.size + other.size,
                }
            } else if one.evidence >= other.evidence {
                one
            } else {
                other
            }
        };
        let large = cases.into_iter().filter(|case| case.size >= least);
        large.reduce(together)
    }
}

impl Part {
    /// The parts of segments that make up the whole, the `rest` among them, add up to its change.
    pub fn new(own: &Sides, rest: &Sides, whole: &Sides) -> Self {
        let sizes = own.sizes(whole);
        // What one segment gains of a share or a mean, the rest loses. A sum just grows.
        let displaced = if own.outcome.is_sum() {
            0.0
        } else {
            middle(rest.levels())
        };
        let mix = step(sizes) * (middle(own.levels()) - displaced);
        let rate = middle(sizes) * step(own.levels());
        // A ratio's numerator may have rows without a denominator, which no value accounts for.
        let unplaced = [0, 1].map(|side| {
            if own.sums[side].is_empty() {
                own.sums[side].hits / whole.sums[side].trials
            } else {
                0.0
            }
        });
        Self {
            // Adding zero turns a negative zero into a plain one.
            mix: mix + 0.0,
            rate: rate + step(unplaced),
            sizes,
            values: own.values(),
        }
    }
}
