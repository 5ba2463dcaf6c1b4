//! The shapes of all histories, corrected for their number.

use crate::model::{Measure, Named, Period, Rule, RuleId};
use crate::rules::detection::Detector;
use crate::rules::detection::shape::{Examined, Suspect};
use crate::store::ShapeRow;

/// At least so many histories are taken to wobble, since seeing none does not show that none does.
const FEWEST_WOBBLING: usize = 3;

#[derive(Default)]
pub struct ShapeFinder {
    /// For each measure, the number of histories that were examined.
    tested: [usize; 3],
    wobbling: usize,
    suspects: [Vec<(RuleId, Box<Suspect>)>; 3],
}

impl ShapeFinder {
    pub fn add(&mut self, rule: &Rule, measure: usize, examined: Examined) {
        self.tested[measure] += 1;
        self.wobbling += usize::from(examined.wobbles);
        self.suspects[measure].extend(examined.suspect.map(|suspect| (rule.id, suspect)));
    }

    /// The share of the histories that wobble more than sampling explains; never none at all.
    pub fn wobbling(&self) -> f64 {
        let tested: usize = self.tested.iter().sum();
        self.wobbling.max(FEWEST_WOBBLING) as f64 / tested.max(FEWEST_WOBBLING) as f64
    }

    /// The shapes that pass the correction, in the order of their table's key.
    pub fn finish(&self, detector: &Detector<'_>, alpha: f64, periods: &[Period]) -> Vec<ShapeRow> {
        let mut rows = Vec::new();
        for (index, &measure) in Measure::ALL.iter().enumerate() {
            let suspects = &self.suspects[index];
            let p_values: Vec<f64> = suspects
                .iter()
                .map(|(_, suspect)| suspect.p_value(self.wobbling()))
                .collect();
            let q_values = detector.q_values(self.tested[index], p_values.clone());
            let passing = (0..suspects.len()).filter(|&position| q_values[position] <= alpha);
            for position in passing {
                let (rule, suspect) = &suspects[position];
                let change = &suspect.change;
                rows.push(ShapeRow {
                    rule: *rule,
                    measure,
                    shape: change.shape,
                    direction: change.direction,
                    period: periods[change.since].id,
                    before: change.before,
                    after: change.after,
                    p_value: p_values[position],
                    q_value: q_values[position],
                });
            }
        }
        rows.sort_unstable_by_key(|row| (row.rule, row.measure.name()));
        rows
    }
}
