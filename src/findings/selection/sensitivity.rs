//! What could not have been seen, for an analysis that found nothing.

use crate::findings::events::{Form, Wobble};
use crate::findings::evidence::LEAST_ODDS_EFFECT;
use crate::stats::tails;

/// So many standard errors beyond the limit, a shift is found four times in five.
const FOUR_IN_FIVE: f64 = 0.84;

/// Beyond so many degrees of freedom, Student's distribution is the normal one.
const MANY_DEGREES: f64 = 1000.0;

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
    let limit = tails::student_limit(level / looks, wobble.freedom.min(MANY_DEGREES));
    // Near one half, a share moves by half its angle, and by a quarter of its log odds.
    ((limit + FOUR_IN_FIVE) * error / 2.0).clamp(LEAST_ODDS_EFFECT / 4.0, 1.0)
}
