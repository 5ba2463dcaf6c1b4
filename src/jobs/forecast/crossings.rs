//! Where the default forecast takes a rule across a mining threshold.

use super::{Past, Quantity, RuleCounts};
use crate::forecast::{ForecastSettings, Forecaster};
use crate::jobs::show::RuleReport;
use crate::model::{Crossing, Direction, Measure, MiningSettings};

pub fn crossings(report: &RuleReport, mining: &MiningSettings) -> Vec<Crossing> {
    let past = Past::new(report.periods.clone(), None);
    let settings = ForecastSettings::default();
    let last_whole = report.periods.iter().rfind(|period| !period.partial);
    let size = last_whole.map_or(1, |period| period.transactions);
    let least_support = f64::max(
        mining.min_support.value(),
        f64::from(mining.min_count) / f64::from(size),
    );
    let crossing = |measure: Measure, quantity: Quantity, threshold: f64| {
        let history = RuleCounts::of(&report.rule).values(quantity);
        let is_above = (*history.values.last()?)? >= threshold;
        let track = past.prepare(&history, settings.model).track;
        let steps = Forecaster::new(&settings).forecast(&track).ok()?.steps;
        let step = steps
            .iter()
            .position(|step| (step.value >= threshold) != is_above)?;
        Some(Crossing {
            measure,
            direction: if is_above {
                Direction::Down
            } else {
                Direction::Up
            },
            threshold,
            period: past.label_ahead(step + 1),
            value: steps[step].value,
        })
    };
    let mut found = Vec::from_iter(crossing(Measure::Supp, Quantity::Supp, least_support));
    if !report.rule.body.is_empty() {
        found.extend(crossing(
            Measure::Conf,
            Quantity::Conf,
            mining.min_confidence.value(),
        ));
    }
    found
}
