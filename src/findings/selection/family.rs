//! How the chance of a false finding is shared out among the questions.

use crate::findings::search::MOST_CONDITIONS;
use crate::stats::tails;

/// The part of the false-alarm rate for segments of no condition, of one, of two and of three. The
/// rest is left unspent, since the p-values are approximate so far out in the tails.
const RATE_BY_DEPTH: [f64; MOST_CONDITIONS + 1] = [0.3, 0.2, 0.1, 0.1];

/// The first look fits one event where the full fit has several, and so may see only this part of
/// the evidence.
pub const FIRST_LOOK_PART: f64 = 0.6;

/// The plainest form, a trend, has this factor on its p-value.
pub const FEWEST_LOOKS: f64 = 4.0;

/// The questions that are as easily named as a given one, among which false alarms are controlled together.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// The factor on each p-value.
    pub size: f64,
    /// The gain at a first look below which no question can pass.
    pub least_gain: f64,
}

impl Family {
    /// For so many questions, whose segments each have `depth` conditions.
    pub fn new(questions: f64, depth: usize, false_alarms: f64) -> Self {
        let size = questions.max(1.0) / RATE_BY_DEPTH[depth];
        let limit = tails::squared_normal_limit(false_alarms / size / FEWEST_LOOKS);
        Self {
            size,
            least_gain: FIRST_LOOK_PART * limit,
        }
    }
}
