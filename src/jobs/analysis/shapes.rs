//! The shapes of all histories, as part of detection.

use crate::detection::shapes::{Change, Shapes};
use crate::detection::{DetectSettings, Detector};
use crate::model::{Measure, Named, Period, Rule, RuleId, Series, Shape};
use crate::stats::tails;
use crate::store::ShapeRow;

/// Below this score no shape reaches any usual level, so its exact fit is skipped.
const LEAST_SCORE: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Suspect {
    change: Change,
    p_values: [f64; 2],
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
    /// By measure.
    tested: [usize; 3],
    wobbling: usize,
    suspects: [Vec<(RuleId, Box<Suspect>)>; 3],
}

impl ShapeFinder {
    pub fn new(settings: &DetectSettings, periods: usize, season: Option<f64>) -> Self {
        let least_score = LEAST_SCORE.max(
            0.7 * tails::chi_squared_limit(
                settings.alpha / (3 * periods.saturating_sub(2)).max(1) as f64,
                1.0,
            ),
        );
        Self {
            season,
            alpha: settings.alpha,
            least_score,
            wobble_limits: tails::chi_squared_limits(0.001, periods),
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
        let suspect = is_worth_fitting
            .then(|| shapes.best_if_promising(self.least_score))
            .flatten()
            .filter(|fit| fit.form != crate::detection::shapes::Form::Trend)
            .and_then(|fit| {
                let p_values = Some(fit.p_values()).filter(|p_values| p_values[0] <= self.alpha)?;
                let change =
                    Some(shapes.describe(&fit)).filter(|change| change.shape != Shape::Trend)?;
                Some(Box::new(Suspect { change, p_values }))
            });
        Some(Examined {
            wobbles: screen.wobbles(&self.wobble_limits),
            suspect,
        })
    }

    pub fn add(&mut self, rule: &Rule, measure: usize, examined: Examined) {
        self.tested[measure] += 1;
        self.wobbling += usize::from(examined.wobbles);
        self.suspects[measure].extend(examined.suspect.map(|suspect| (rule.id, suspect)));
    }

    /// The share of the histories that wobble more than sampling explains; never none at all.
    pub fn wobbling(&self) -> f64 {
        self.wobbling.max(3) as f64 / self.tested.iter().sum::<usize>().max(3) as f64
    }

    /// The shapes that pass the correction, in the order of their table's key.
    pub fn finish(&self, detector: &Detector<'_>, periods: &[Period]) -> Vec<ShapeRow> {
        let mut rows = Vec::new();
        for ((suspects, &tested), &measure) in
            self.suspects.iter().zip(&self.tested).zip(Measure::ALL)
        {
            let p_values: Vec<f64> = suspects
                .iter()
                .map(|(_, suspect)| {
                    (suspect.p_values[0] + self.wobbling() * suspect.p_values[1]).min(1.0)
                })
                .collect();
            let q_values = detector.q_values(tested, p_values.clone());
            for ((rule, suspect), (p_value, q_value)) in suspects
                .iter()
                .zip(p_values.into_iter().zip(q_values))
                .filter(|(_, (_, q_value))| *q_value <= self.alpha)
            {
                let Change {
                    shape,
                    direction,
                    since,
                    before,
                    after,
                } = suspect.change;
                rows.push(ShapeRow {
                    rule: *rule,
                    measure,
                    shape,
                    direction,
                    period: periods[since].id,
                    before,
                    after,
                    p_value,
                    q_value,
                });
            }
        }
        rows.sort_unstable_by_key(|row| (row.rule, row.measure.name()));
        rows
    }
}
