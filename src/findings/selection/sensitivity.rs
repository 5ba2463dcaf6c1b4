//! What could not have been seen, for an analysis that found nothing.

use super::Selector;
use super::questions::WholeOutcome;
use crate::history::{Certainty, Form, Noise};
use crate::table::LEAST_ODDS_EFFECT;

/// So many standard errors beyond the limit, a shift is found four times in five.
const FOUR_IN_FIVE: f64 = 0.84;

/// So many of the commonest outcomes are judged, in which a shift of so many points is hardest to
/// see.
const COMMONEST: usize = 20;

/// The smallest shift of a share near one half, halfway through a history with these sampling
/// variances and this noise, that a test at this level would find. At most one.
pub fn smallest_visible_shift(
    variances: &[f64],
    noise: Noise,
    certainty: Certainty,
    level: f64,
) -> f64 {
    if variances.len() < 2 {
        return 1.0;
    }
    let at = variances.len() / 2;
    let weight = |variance: &f64| (variance + noise.wobble).recip();
    let halves =
        [&variances[..at], &variances[at..]].map(|half| half.iter().map(weight).sum::<f64>());
    let signed = |point: usize| {
        let half = if point < at { -halves[0] } else { halves[1] };
        weight(&variances[point]) / half
    };
    let points = 0..variances.len();
    let sampling: f64 = points
        .clone()
        .map(|point| signed(point).powi(2) * variances[point])
        .sum();
    let wobble = noise.variance_of_sum(points.map(|point| (point as f64, signed(point))));
    let looks = Form::Shift { at }.looks(variances.len(), None);
    let errors = certainty.errors_for(level / looks) + FOUR_IN_FIVE;
    // Near one half, a share moves by half its angle, and by a quarter of its log odds.
    (errors * (sampling + wobble).sqrt() / 2.0).clamp(LEAST_ODDS_EFFECT / 4.0, 1.0)
}

impl Selector<'_> {
    /// The smallest overall shift that would have shown in a usual one of these outcomes.
    pub(super) fn smallest_visible(&self, outcomes: &[WholeOutcome]) -> f64 {
        let of_outcome = |outcome: &WholeOutcome| {
            let level = self.settings.false_alarms / self.family_of(&[], outcome).size;
            let history = outcome.tally.departures(&self.axis.times);
            let expectation = self.wobbles.expectation(&outcome.tally, 0, 0.0);
            let noise = Noise::without_events(&history, expectation);
            let certainty = Certainty::of(noise, &history, 1, expectation);
            let shift = smallest_visible_shift(&history.variances, noise, certainty, level);
            // A metric moves by as large a part as its logarithm does, and a share by half its
            // angle.
            if outcome.tally.outcome.is_share() {
                shift
            } else {
                2.0 * shift * outcome.tally.scale().effect_per_unit()
            }
        };
        let is_sought =
            |own: &WholeOutcome| own.tally.outcome.is_metric() && !self.is_total(own.choice.column);
        let has_metrics = outcomes.iter().any(is_sought);
        let sought = outcomes.iter().filter(|outcome| {
            is_sought(outcome) == has_metrics && !self.is_total(outcome.choice.column)
        });
        let mut shifts: Vec<f64> = sought.take(COMMONEST).map(of_outcome).collect();
        shifts.sort_by(f64::total_cmp);
        // In a short history, one outcome or another always seems to wobble.
        shifts
            .get(shifts.len() / 2)
            .map_or(1.0, |shift| shift.min(1.0))
    }
}
