//! The scale on which a history's variance is even: the angle of a share, and for an amount a
//! logarithm that turns straight around zero, so that it takes negative values too.

use super::{Sums, Tally, angle};
use crate::stats::median;

/// A change of the odds by less than about 15% is too small to matter, however sure it is.
pub const LEAST_ODDS_EFFECT: f64 = 0.14;

/// So is a change of an amount by less than 3% of its distance from zero, or from its ceiling if
/// that is nearer: an uptime of 99.8% has only 0.2 points to go.
const LEAST_AMOUNT_EFFECT: f64 = 0.03;

/// A wobble of this size is ordinary: in the log odds of a share, or as a part of an amount.
const ORDINARY_SWING: f64 = 0.13;

/// Keeps a share away from 0 and 1, where odds are not defined.
pub const LEAST_SHARE: f64 = 1e-9;

/// This part of the usual level is added to an amount before its logarithm is taken, so that zero
/// has one. Where periods hold few events it is more, up to the level itself: so many times their
/// relative variance. An empty period is then no more surprising than it is for a Poisson count.
const LEAST_FLOOR: f64 = 0.02;
const FLOOR_PER_VARIANCE: f64 = 4.0;

/// Where over one period in so many is negative, zero is no bound. The scale is then all but
/// straight as far as the values reach, through a floor of so many times their size.
const PERIODS_PER_NEGATIVE: usize = 20;
const STRAIGHT_FLOOR: f64 = 10.0;

/// With fewer rows in a usual period, their spread is taken over all periods together.
const FEWEST_ROWS_FOR_SPREAD: f64 = 10.0;

/// No amount counts as known to better than a thousandth, which keeps a weight finite.
const LEAST_RELATIVE_VARIANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub enum Scale {
    Angle { share: f64 },
    Amount(AmountScale),
}

#[derive(Clone, Copy, Debug)]
pub struct AmountScale {
    /// What is added to a value's size before the logarithm is taken.
    floor: f64,
    /// Whether any period's value is below zero.
    has_negatives: bool,
    /// The median of the periods' values, and of their sizes.
    level: f64,
    usual: f64,
    /// How far the usual value is from the nearer of its bounds.
    room: f64,
    /// A usual period's variance times its denominator, in the amount's own unit.
    unit_variance: f64,
    /// Whether variances follow from the amount itself, as with counts, and not from its rows.
    is_modelled: bool,
}

impl AmountScale {
    fn new(tally: &Tally, is_modelled: bool) -> Self {
        let total = tally.total();
        let typical =
            |figure: fn(&Sums) -> f64| median(tally.known().map(|(_, sums)| figure(sums)));
        let mut unit_variance = typical(|sums| sums.variance() * sums.trials);
        if unit_variance == 0.0
            || !is_modelled && typical(|sums| sums.rows) < FEWEST_ROWS_FOR_SPREAD
        {
            unit_variance = total.variance() * total.trials;
        }
        let variance = unit_variance / typical(|sums| sums.trials);
        let sizes = [
            typical(|sums| sums.estimate().abs()),
            total.estimate().abs(),
            1.0,
        ];
        let usual = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let negative = tally.known().filter(|(_, sums)| sums.hits < 0.0).count();
        let floor = if negative * PERIODS_PER_NEGATIVE > tally.known().count() {
            STRAIGHT_FLOOR * usual.max(variance.sqrt())
        } else {
            usual * (FLOOR_PER_VARIANCE * variance / (usual * usual)).clamp(LEAST_FLOOR, 1.0)
        };
        Self {
            floor,
            has_negatives: negative > 0,
            level: typical(Sums::estimate),
            usual,
            room: usual.min((tally.outcome.ceiling() - total.estimate()).abs()),
            unit_variance,
            is_modelled,
        }
    }

    fn position(&self, value: f64) -> f64 {
        (value.abs() / self.floor).ln_1p().copysign(value)
    }

    fn value_at(&self, position: f64) -> f64 {
        let value = (position.abs().exp_m1() * self.floor).copysign(position);
        if self.has_negatives {
            value
        } else {
            value.max(0.0)
        }
    }

    fn slope(&self, value: f64) -> f64 {
        value.abs() + self.floor
    }

    /// A period's own variance is large where one huge order makes it up, which keeps that from
    /// being a finding. It is too small where the period happens to lack one, hence the usual one.
    fn variance(&self, sums: &Sums) -> f64 {
        let own = sums.variance() / self.slope(sums.estimate()).powi(2);
        let mut usual = self.unit_variance / sums.trials / self.slope(self.usual).powi(2);
        if self.is_modelled {
            usual *= (self.slope(self.usual) / self.slope(sums.estimate())).min(1.0);
        }
        own.max(usual).max(LEAST_RELATIVE_VARIANCE)
    }

    /// The logarithm would make a period that one huge row dominates look surer than it is. So no
    /// departure counts for more standard errors than the period's own rows give it.
    fn departure(&self, sums: &Sums) -> (f64, f64) {
        let departure = self.position(sums.estimate()) - self.position(self.level);
        let distance = sums.estimate() - self.level;
        let mut variance = self.variance(sums);
        if !self.is_modelled && distance != 0.0 {
            variance = variance.max(sums.variance() * (departure / distance).powi(2));
        }
        (departure, variance)
    }
}

impl Scale {
    pub fn of(tally: &Tally) -> Self {
        if tally.outcome.is_metric() {
            return Self::Amount(AmountScale::new(tally, tally.outcome.is_modelled()));
        }
        Self::Angle {
            share: tally.total().estimate(),
        }
    }

    pub fn position(&self, sums: &Sums) -> f64 {
        match self {
            Self::Angle { .. } => angle::of(sums),
            Self::Amount(scale) => scale.position(sums.estimate()),
        }
    }

    /// Of the position, from sampling.
    pub fn variance(&self, sums: &Sums) -> f64 {
        match self {
            Self::Angle { .. } => angle::variance(sums),
            Self::Amount(scale) => scale.variance(sums),
        }
    }

    /// How far the period lies from the history's usual level, with the variance of that.
    pub fn departure(&self, sums: &Sums) -> (f64, f64) {
        match *self {
            Self::Angle { share } => {
                let departure = angle::departure(sums, share);
                (
                    departure,
                    angle::variance_of_departure(sums, departure, share),
                )
            }
            Self::Amount(scale) => scale.departure(sums),
        }
    }

    /// The value at which a period of this size would have this departure.
    pub fn value_at(&self, sums: &Sums, departure: f64) -> f64 {
        match *self {
            Self::Angle { share } => {
                angle::share_at(sums, angle::expected(sums, share) + departure)
            }
            Self::Amount(scale) => scale.value_at(scale.position(scale.level) + departure),
        }
    }

    /// How far a value moves for each unit of the scale.
    pub fn slope(&self, value: f64) -> f64 {
        match self {
            Self::Angle { .. } => (value * (1.0 - value)).max(0.0).sqrt(),
            Self::Amount(scale) => scale.slope(value),
        }
    }

    /// The effect of a move by one unit, in terms that can be compared between histories: log odds
    /// for a share, and relative change for an amount.
    pub fn effect_per_unit(&self) -> f64 {
        match *self {
            Self::Angle { share } => 1.0 / self.slope(share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)),
            Self::Amount(scale) => scale.slope(scale.usual) / scale.usual,
        }
    }

    /// As a variance on this scale. Any is ordinary for an amount that is often negative, since its
    /// zero is arbitrary.
    pub fn ordinary_wobble(&self) -> f64 {
        match self {
            Self::Amount(scale) if scale.floor > scale.usual => f64::INFINITY,
            _ => (ORDINARY_SWING / self.effect_per_unit()).powi(2),
        }
    }

    /// Whether a move by so many units is large enough to report.
    pub fn matters(&self, range: f64) -> bool {
        match self {
            Self::Angle { .. } => range * self.effect_per_unit() >= LEAST_ODDS_EFFECT,
            Self::Amount(scale) => {
                range * scale.slope(scale.usual) >= LEAST_AMOUNT_EFFECT * scale.room
            }
        }
    }

    /// The margin of the difference between two values, where `reach` is that on the scale. On a
    /// logarithmic scale it is the side of the interval that is nearer to no change.
    pub fn margin(&self, before: f64, after: f64, reach: f64) -> f64 {
        match self {
            Self::Amount(scale) => scale.slope(before.abs().max(after.abs())) * -(-reach).exp_m1(),
            Self::Angle { .. } => self.slope(before.max(after)) * reach,
        }
    }

    /// The sampling variance of a value, and never that of certainty.
    pub fn cautious_variance(&self, sums: &Sums) -> f64 {
        match self {
            Self::Angle { .. } => angle::cautious_variance(sums),
            Self::Amount(scale) => scale.variance(sums) * scale.slope(sums.estimate()).powi(2),
        }
    }

    /// The interval around a value, so many standard errors wide to either side.
    pub fn interval(&self, sums: &Sums, errors: f64) -> (f64, f64) {
        let Self::Amount(scale) = self else {
            return angle::interval(sums, errors);
        };
        let reach = errors * scale.variance(sums).sqrt();
        (
            scale.value_at(self.position(sums) - reach),
            scale.value_at(self.position(sums) + reach),
        )
    }
}
