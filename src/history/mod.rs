//! A history as a level plus a few shifts, episodes, trends, turns and a season.
//!
//! They are fitted together by weighted least squares, with a cost for each event and for each
//! position that was tried.

mod breaks;
mod form;
mod regression;
mod scan;
mod screen;
mod search;
mod wobble;

pub use breaks::{Breaks, Reading, breaks};
pub use form::{Cycle, EVENT_COST, Form};
pub use screen::best_single_gain;
pub use wobble::{Expectation, NORMAL_FREEDOM, Wobble, own_variance};

use crate::stats::tails;
use regression::Weighted;

/// More events than this cannot be told in a sentence.
pub const MOST_EVENTS: usize = 3;

/// An event is taken out before the wobble is estimated again only at such a p-value. Taking out a
/// chance event would make the history look calmer than it is. Smooth events inflate the first
/// estimate themselves, and so need less.
const SURE_IF_ABRUPT: f64 = 1e-5;
const SURE_IF_SMOOTH: f64 = 0.02;

/// The histories with one event, two and three get a half, a quarter and an eighth of the rate
/// of false alarms, less what the forms' own shares leave unused.
const LOOKS_PER_FURTHER_EVENT: f64 = 4.0;

/// Events are tested against all that they leave. Where odd periods are among that, the test
/// against the wobble without them says more, and counts with this factor for being a second try.
const SECOND_TEST_COST: f64 = 5.0;

/// A history on a scale of even variance, as departures from what was expected, without its gaps.
#[derive(Clone, Debug, Default)]
pub struct Departures {
    /// Where each point stands among the window's periods.
    pub periods: Vec<usize>,
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// From sampling alone.
    pub variances: Vec<f64>,
}

impl Departures {
    pub fn with_capacity(points: usize) -> Self {
        Self {
            periods: Vec::with_capacity(points),
            times: Vec::with_capacity(points),
            values: Vec::with_capacity(points),
            variances: Vec::with_capacity(points),
        }
    }

    pub fn push(&mut self, period: usize, time: f64, value: f64, variance: f64) {
        self.periods.push(period);
        self.times.push(time);
        self.values.push(value);
        self.variances.push(variance);
    }

    pub fn len(&self) -> usize {
        self.periods.len()
    }

    pub fn scale_variances(&mut self, factor: f64) {
        for variance in &mut self.variances {
            *variance *= factor;
        }
    }

    /// How this history differs from another, in the periods that both have.
    pub fn against(&self, other: &Self) -> Self {
        let mut difference = Self::with_capacity(self.len());
        for (point, &period) in self.periods.iter().enumerate() {
            if let Ok(twin) = other.periods.binary_search(&period) {
                let value = self.values[point] - other.values[twin];
                let variance = self.variances[point] + other.variances[twin];
                difference.push(period, self.times[point], value, variance);
            }
        }
        difference
    }

    pub fn wobble(&self, expectation: Expectation) -> Wobble {
        Wobble::estimate(&self.times, &self.values, &self.variances, expectation)
    }

    fn weighted(&self, wobble: f64, cycle: Option<Cycle>) -> Weighted<'_> {
        let scales = self
            .variances
            .iter()
            .map(|variance| (variance + wobble).sqrt().recip());
        Weighted {
            times: &self.times,
            values: &self.values,
            scales: scales.collect(),
            cycle,
        }
    }
}

#[derive(Clone, Debug)]
pub struct FittedEvent {
    pub form: Form,
    /// What it adds to the level at each point.
    pub part: Vec<f64>,
    /// How much worse the fit would be without it.
    pub gain: f64,
}

/// A history with at least one event.
#[derive(Clone, Debug)]
pub struct Fit {
    pub history: Departures,
    pub cycle: Option<Cycle>,
    /// The one that explains most comes first.
    pub events: Vec<FittedEvent>,
    /// The level and all the events together, at each point.
    pub fitted: Vec<f64>,
    pub wobble: Wobble,
    /// How much the events lower the weighted sum of squares.
    pub statistic: f64,
    /// The chance of that without any event, had these forms and positions been named beforehand.
    chance: f64,
    /// The factor on that for all the forms and positions that were tried.
    looks: f64,
}

impl Fit {
    /// None where no event is worth its cost.
    pub fn of(history: Departures, season: Option<f64>, expectation: Expectation) -> Option<Self> {
        let mut fit = Self::search(history, season, expectation)?;
        if let Some(chance) = fit.chance_against_residuals(expectation) {
            fit.chance = chance.min(SECOND_TEST_COST * fit.chance);
        }
        let weighted = fit.history.weighted(fit.wobble.variance, fit.cycle);
        let Some(step) = search::step_for_line(&weighted, &fit.forms()) else {
            return Some(fit);
        };
        // That something changed was tested on the line, and stands however it is told.
        Some(Self {
            chance: fit.chance,
            looks: fit.looks,
            ..Self::with_forms(fit.history, fit.cycle, fit.wobble, step)?
        })
    }

    /// The chance of these events against the spread that they leave. None for too short a history.
    /// The residuals have about twice the degrees of freedom of the differences that are kept.
    fn chance_against_residuals(&self, expectation: Expectation) -> Option<f64> {
        let forms = self.forms();
        let coefficients = coefficients_of(&forms);
        let pairs = self.history.values.iter().zip(&self.fitted);
        let residuals: Vec<f64> = pairs.map(|(value, fitted)| value - fitted).collect();
        let wobble = Wobble::of_residuals(
            &residuals,
            coefficients + 1,
            &self.history.variances,
            expectation,
        )?;
        let weighted = self.history.weighted(wobble.variance, self.cycle);
        let statistic = weighted.regress(&[]).squares() - weighted.regress(&forms).squares();
        Some(tail(statistic, coefficients, wobble))
    }

    fn search(history: Departures, season: Option<f64>, expectation: Expectation) -> Option<Self> {
        if history.len() < 2 {
            return None;
        }
        let cycle = Cycle::within(season, &history.times);
        let wobble = history.wobble(expectation);
        let first = Self::with_wobble(history, cycle, wobble)?;
        if wobble.variance == 0.0 {
            return Some(first);
        }
        // A season or a steep trend makes neighbours differ too, and that is no wobble.
        let mut rest = first.history.clone();
        for event in first.events.iter().filter(|event| first.is_sure_of(event)) {
            for (value, part) in rest.values.iter_mut().zip(&event.part) {
                *value -= part;
            }
        }
        let mut calmer = rest.wobble(expectation);
        let fitted = coefficients_of(&first.forms());
        let spare = rest.len().saturating_sub(fitted + 1).max(1);
        // The events have taken some of the wobble with them.
        calmer.variance *= (rest.len() - 1) as f64 / spare as f64;
        if calmer.variance < wobble::CLEARLY_LESS * wobble.variance {
            Self::with_wobble(first.history, cycle, calmer)
        } else {
            Some(first)
        }
    }

    /// Whether the event may be taken out before the wobble is estimated again.
    fn is_sure_of(&self, event: &FittedEvent) -> bool {
        let level = if event.form.is_abrupt() {
            SURE_IF_ABRUPT
        } else {
            SURE_IF_SMOOTH
        };
        self.p_value_of(event) <= level
    }

    fn with_wobble(history: Departures, cycle: Option<Cycle>, wobble: Wobble) -> Option<Self> {
        let forms = search::best_events(&history.weighted(wobble.variance, cycle));
        Self::with_forms(history, cycle, wobble, forms)
    }

    fn with_forms(
        history: Departures,
        cycle: Option<Cycle>,
        wobble: Wobble,
        forms: Vec<Form>,
    ) -> Option<Self> {
        if forms.is_empty() {
            return None;
        }
        let weighted = history.weighted(wobble.variance, cycle);
        let (level, parts) = weighted.decompose(&forms)?;
        let squares = weighted.regress(&forms).squares();
        let mut fitted = vec![level; history.len()];
        let mut events = Vec::new();
        for (position, part) in parts.into_iter().enumerate() {
            for (sum, value) in fitted.iter_mut().zip(&part) {
                *sum += value;
            }
            let mut others = forms.clone();
            let form = others.remove(position);
            events.push(FittedEvent {
                form,
                part,
                gain: weighted.regress(&others).squares() - squares,
            });
        }
        events.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let statistic = weighted.regress(&[]).squares() - squares;
        let coefficients = coefficients_of(&forms);
        let positions: f64 = forms
            .iter()
            .map(|form| form.looks(history.len(), cycle))
            .product();
        Some(Self {
            chance: tail(statistic, coefficients, wobble),
            looks: positions * LOOKS_PER_FURTHER_EVENT.powi(forms.len() as i32 - 1),
            history,
            cycle,
            events,
            fitted,
            wobble,
            statistic,
        })
    }

    /// The chance of so good a fit in a history without events, whatever the forms and positions.
    /// It may exceed one.
    pub fn p_value(&self) -> f64 {
        self.looks * self.chance
    }

    /// The same for what one of the events adds to the others.
    pub fn p_value_of(&self, event: &FittedEvent) -> f64 {
        let looks = event.form.looks(self.history.len(), self.cycle);
        looks * tail(event.gain, event.form.coefficients(), self.wobble)
    }

    fn forms(&self) -> Vec<Form> {
        self.events.iter().map(|event| event.form).collect()
    }

    /// How far the events move the history, from its lowest point to its highest.
    pub fn range(&self) -> f64 {
        let highest = self.fitted.iter().copied().fold(f64::MIN, f64::max);
        let lowest = self.fitted.iter().copied().fold(f64::MAX, f64::min);
        highest - lowest
    }

    /// The fitted value in each of the window's periods that has one.
    pub fn course(&self, periods: usize) -> Vec<Option<f64>> {
        let mut course = vec![None; periods];
        for (&period, &fitted) in self.history.periods.iter().zip(&self.fitted) {
            course[period] = Some(fitted);
        }
        course
    }

    /// By period of the window, what its estimate is multiplied by in the test of these events.
    pub fn contrast(&self, periods: usize) -> Vec<f64> {
        let weights: Vec<f64> = self
            .history
            .variances
            .iter()
            .map(|variance| 1.0 / variance)
            .collect();
        let level = regression::dot(&self.fitted, &weights) / weights.iter().sum::<f64>();
        let mut contrast = vec![0.0; periods];
        for (point, &period) in self.history.periods.iter().enumerate() {
            contrast[period] = weights[point] * (self.fitted[point] - level);
        }
        contrast
    }

    /// A typical period's whole variance, as a multiple of its sampling variance.
    pub fn inflation(&self) -> f64 {
        let weight = |wobble: f64| -> f64 {
            self.history
                .variances
                .iter()
                .map(|variance| 1.0 / (variance + wobble))
                .sum()
        };
        weight(0.0) / weight(self.wobble.variance)
    }
}

fn coefficients_of(forms: &[Form]) -> usize {
    forms.iter().map(|form| form.coefficients()).sum()
}

/// The chance that so many coefficients gain this much by chance, at given positions.
pub fn tail(gain: f64, coefficients: usize, wobble: Wobble) -> f64 {
    /// Beyond this the F distribution is the chi-squared one, and slow to compute.
    const MANY_DEGREES: f64 = 5000.0;
    let coefficients = coefficients as f64;
    if wobble.freedom < MANY_DEGREES {
        let estimated = tails::fisher(gain / coefficients, coefficients, wobble.freedom);
        if wobble.part_of_most == 0.0 {
            return estimated;
        }
        // However unsure the wobble is, the chance is at most that under its upper bound.
        estimated.min(tails::chi_squared(gain * wobble.part_of_most, coefficients))
    } else {
        tails::chi_squared(gain, coefficients)
    }
}

#[cfg(test)]
mod tests;
