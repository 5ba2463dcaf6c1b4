//! The shapes of all histories, as part of detection.

use crate::model::{Measure, Named, Period, Rule, RuleId, Series, Shape};
use crate::rules::detection::shapes::{Change, Form, Shapes};
use crate::rules::detection::{DetectSettings, Detector};
use crate::stats::tails;
use crate::store::ShapeRow;

/// Below this score no shape reaches any usual level, so its exact fit is skipped.
const LEAST_SCORE: f64 = 3.0;

/// A history is fitted exactly from this part of the score that significance takes. A smaller part
/// fits more histories in vain, and a larger one misses those that the screen underrates.
const SCREENING_SLACK: f64 = 0.7;
/// Sampling alone makes a history count as wobbling this rarely.
const WOBBLE_LEVEL: f64 = 0.001;
/// At least so many histories are taken to wobble, since seeing none does not show that none does.
const FEWEST_WOBBLING: usize = 3;

/// A shape that is significant before the correction for the number of histories.
#[derive(Clone, Debug)]
struct Suspect {
    change: Change,
    /// The p-value if the history's spread is what it seems.
    p_if_steady: f64,
    /// The p-value if that spread is itself uncertain.
    p_if_wobbling: f64,
}

/// What one history shows.
#[derive(Clone, Debug)]
pub struct Examined {
    wobbles: bool,
    suspect: Option<Box<Suspect>>,
}

pub struct ShapeFinder {
    season: Option<f64>,
    alpha: f64,
    least_score: f64,
    wobble_limits: Vec<f64>,
    /// For each measure, the number of histories that were examined.
    tested: [usize; 3],
    wobbling: usize,
    suspects: [Vec<(RuleId, Box<Suspect>)>; 3],
}

impl ShapeFinder {
    pub fn new(settings: &DetectSettings, periods: usize, season: Option<f64>) -> Self {
        let looks = (3 * periods.saturating_sub(2)).max(1);
        let significant_score = tails::chi_squared_limit(settings.alpha / looks as f64, 1.0);
        let least_score = LEAST_SCORE.max(SCREENING_SLACK * significant_score);
        Self {
            season,
            alpha: settings.alpha,
            least_score,
            wobble_limits: tails::chi_squared_limits(WOBBLE_LEVEL, periods),
            tested: [0; 3],
            wobbling: 0,
            suspects: Default::default(),
        }
    }

    pub fn examine(&self, series: &Series) -> Option<Examined> {
        let shapes = Shapes::new(series, self.season)?;
        let screen = &shapes.screen;
        // A plain trend is the business of the trend tests.
        let is_worth_fitting = screen.beyond_trend() >= self.least_score.max(screen.trend)
            || screen.best() >= self.least_score && series.hits.contains(&0.0);
        let suspect = if is_worth_fitting {
            self.suspect(&shapes)
        } else {
            None
        };
        Some(Examined {
            wobbles: screen.wobbles(&self.wobble_limits),
            suspect,
        })
    }

    fn suspect(&self, shapes: &Shapes) -> Option<Box<Suspect>> {
        let fit = shapes
            .best_if_promising(self.least_score)
            .filter(|fit| fit.form != Form::Trend)?;
        let [p_if_steady, p_if_wobbling] = fit.p_values();
        if p_if_steady.is_nan() || p_if_steady > self.alpha {
            return None;
        }
        let change = shapes.describe(&fit);
        if change.shape == Shape::Trend {
            return None;
        }
        Some(Box::new(Suspect {
            change,
            p_if_steady,
            p_if_wobbling,
        }))
    }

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
    pub fn finish(&self, detector: &Detector<'_>, periods: &[Period]) -> Vec<ShapeRow> {
        let mut rows = Vec::new();
        for (index, &measure) in Measure::ALL.iter().enumerate() {
            let suspects = &self.suspects[index];
            let p_values: Vec<f64> = suspects
                .iter()
                .map(|(_, suspect)| {
                    (suspect.p_if_steady + self.wobbling() * suspect.p_if_wobbling).min(1.0)
                })
                .collect();
            let q_values = detector.q_values(self.tested[index], p_values.clone());
            let passing = (0..suspects.len()).filter(|&position| q_values[position] <= self.alpha);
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
