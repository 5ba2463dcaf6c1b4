//! What could not have been seen, for an analysis that found nothing.

use super::Selector;
use super::questions::Outcome;
use crate::history::{Form, Wobble};
use crate::table::{Kind, LEAST_ODDS_EFFECT};

/// So many standard errors beyond the limit, a shift is found four times in five.
const FOUR_IN_FIVE: f64 = 0.84;

/// So many of the commonest outcomes are judged, in which a shift of so many points is hardest to
/// see.
const COMMONEST: usize = 20;

/// The smallest shift of a share near one half, halfway through a history with these sampling
/// variances, that a test at this level would find. At most one.
pub fn smallest_visible_shift(variances: &[f64], wobble: Wobble, level: f64) -> f64 {
    if variances.len() < 2 {
        return 1.0;
    }
    let at = variances.len() / 2;
    let variance_of_mean = |half: &[f64]| {
        1.0 / half
            .iter()
            .map(|own| 1.0 / (own + wobble.variance))
            .sum::<f64>()
    };
    let error = (variance_of_mean(&variances[..at]) + variance_of_mean(&variances[at..])).sqrt();
    let looks = Form::Shift { at }.looks(variances.len(), None);
    let limit = wobble.errors_for(level / looks);
    // Near one half, a share moves by half its angle, and by a quarter of its log odds.
    ((limit + FOUR_IN_FIVE) * error / 2.0).clamp(LEAST_ODDS_EFFECT / 4.0, 1.0)
}

impl Selector<'_> {
    /// The smallest overall shift that would have shown in a usual one of these outcomes.
    pub(super) fn smallest_visible(&self, outcomes: &[Outcome]) -> f64 {
        let family = self.family(outcomes.len() as f64, 0);
        let level = self.settings.false_alarms / family.size;
        let of_outcome = |outcome: &Outcome| {
            let history = outcome.tally.departures(&self.axis.times);
            let wobble = history.wobble(self.wobbles.expectation(&outcome.tally, 0.0));
            let shift = smallest_visible_shift(&history.variances, wobble, level);
            // A metric moves by as large a part as its logarithm does, and a share by half its
            // angle.
            if outcome.tally.kind == Kind::Share {
                shift
            } else {
                2.0 * shift
            }
        };
        let has_metrics = !self.evidence.table.metrics.is_empty();
        let sought = outcomes
            .iter()
            .filter(|outcome| !has_metrics || outcome.tally.kind != Kind::Share);
        let mut shifts: Vec<f64> = sought.take(COMMONEST).map(of_outcome).collect();
        shifts.sort_by(f64::total_cmp);
        // In a short history, one outcome or another always seems to wobble.
        shifts
            .get(shifts.len() / 2)
            .map_or(1.0, |shift| shift.min(1.0))
    }
}
