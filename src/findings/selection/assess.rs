//! A close look at one question: its events, as they are and as the model leaves them.

use std::cell::LazyCell;
use std::sync::PoisonError;

use super::Selector;
use super::family::Family;
use super::model::Precision;
use crate::columns::Question;
use crate::findings::claims::{self, Telling};
use crate::history::{Departures, Fit, LONG_HISTORY, glance};
use crate::table::{Observed, QuestionRows, Tally};

/// A change is mostly explained already where the model leaves less than this part of its evidence.
const LEAST_UNEXPLAINED: f64 = 1.0 / 6.0;

/// The model knows exactly what an outcome did that was told among all rows. So a smaller rest is
/// no error of the model's, and shows a segment that changed more than the others.
const LEAST_UNEXPLAINED_ON_TOP: f64 = 0.04;

/// The events are fitted again at most so often, while the design effect adds more than this part
/// to a period's whole variance.
const DESIGN_ROUNDS: usize = 2;
const NEGLIGIBLE_GROWTH: f64 = 0.05;

/// A p-value of so many times the limit is not brought below it by a larger design effect.
const HOPELESS: f64 = 10.0;

pub struct Assessment {
    pub question: Question,
    pub rows: QuestionRows,
    pub observed: Observed,
    /// Against no change. A finding must show here, which keeps the model from inventing one.
    pub plain: Fit,
    /// Against what the earlier findings predict.
    pub residual: Fit,
    least_unexplained: f64,
}

impl Assessment {
    pub fn gain(&self) -> f64 {
        self.plain
            .sampling_gain()
            .min(self.residual.sampling_gain())
            * self.observed.design_effect
    }

    /// By how much wobble and units together multiply a sampling variance.
    pub fn inflation(&self) -> f64 {
        self.residual.inflation() * self.observed.design_effect
    }

    /// The p-value of this question alone, before the factor for its family.
    pub fn p_value(&self) -> f64 {
        self.plain.p_value().max(self.residual.p_value())
    }

    /// The fitted history in each period of the window.
    pub fn course(&self) -> Vec<Option<f64>> {
        self.plain.course(self.observed.tally.periods.len())
    }

    /// By period, whether the main event is in the upper half of its range there. None where the
    /// history as a whole is in the other half, through another event.
    pub fn high_periods(&self) -> Vec<Option<bool>> {
        let halves = |levels: &[f64]| -> Vec<bool> {
            let lowest = levels.iter().copied().fold(f64::MAX, f64::min);
            let highest = levels.iter().copied().fold(f64::MIN, f64::max);
            let middle = lowest.midpoint(highest);
            levels.iter().map(|&level| level > middle).collect()
        };
        let sides = halves(&self.plain.events[0].part)
            .into_iter()
            .zip(halves(&self.plain.fitted));
        let mut is_high = vec![None; self.observed.tally.periods.len()];
        for (&period, (by_event, by_all)) in self.plain.history.periods.iter().zip(sides) {
            is_high[period] = (by_event == by_all).then_some(by_event);
        }
        is_high
    }

    pub fn telling(&self) -> Telling<'_> {
        Telling {
            observed: &self.observed,
            fit: &self.plain,
            outside: None,
            can_be_absent: self.rows.outcome.can_be_absent(),
        }
    }

    pub fn can_be_told(&self) -> bool {
        claims::tell(&self.telling()).is_some()
    }

    /// How much of the fitted course the earlier findings predict: from none at zero to all at one.
    pub fn explained_part(&self) -> f64 {
        let periods = self.observed.tally.periods.len();
        let contrast = self.plain.contrast(periods);
        let along = |fit: &Fit| -> f64 {
            let course = fit.course(periods).into_iter().zip(&contrast);
            course.map(|(own, by)| own.unwrap_or_default() * by).sum()
        };
        (1.0 - along(&self.residual) / along(&self.plain)).max(0.0)
    }

    /// Whether the change is large enough, and news. A segment that merely rose less than the rest
    /// departs from the model too, but its rise is not what it departs by.
    pub fn is_news(&self) -> bool {
        let matters = self
            .observed
            .tally
            .scale()
            .matters(self.plain.range().min(self.residual.range()));
        let unexplained = self.residual.sampling_gain() / self.plain.sampling_gain();
        matters && self.explained_part() < 1.0 && unexplained >= self.least_unexplained
    }
}

/// What the earlier findings make of a question.
enum Prediction {
    /// The share in each period.
    Shares(Vec<f64>),
    /// What they leave of a metric.
    Left(Tally),
}

impl Selector<'_> {
    /// The part of a question's evidence that the model has to leave, for it to be news.
    pub(super) fn least_unexplained(&self, question: &Question) -> f64 {
        if !question.segment.is_empty() && self.told_overall.contains(&question.outcome) {
            LEAST_UNEXPLAINED_ON_TOP
        } else {
            LEAST_UNEXPLAINED
        }
    }

    /// None where no earlier finding has anything to say about the question.
    fn prediction(
        &self,
        question: &Question,
        rows: &QuestionRows,
        precision: Precision,
    ) -> Option<Prediction> {
        if rows.outcome.is_metric() {
            let left = self.levelled.get(&question.outcome.column)?;
            return Some(Prediction::Left(
                self.evidence.tally(&rows.with_outcome(left)),
            ));
        }
        let shares = || {
            self.model
                .expected_shares(&rows.hits, &rows.misses(), precision)
        };
        (self.model.version() > 0).then(|| Prediction::Shares(shares()))
    }

    fn residuals(&self, observed: &Observed, prediction: Option<&Prediction>) -> Departures {
        let times = &self.axis.times;
        match prediction {
            None => observed.departures(times, None),
            Some(Prediction::Shares(shares)) => observed.departures(times, Some(shares)),
            Some(Prediction::Left(tally)) => Observed {
                tally: tally.clone(),
                ..observed.clone()
            }
            .departures(times, None),
        }
    }

    /// A first look at what the model leaves of a question. None where that cannot pass.
    pub(super) fn residual_gain(&self, question: &Question, family: Family) -> Option<f64> {
        let rows = self.columns.rows(question);
        let observed = Observed::whole(self.evidence.tally(&rows));
        let residuals = self.residuals(
            &observed,
            self.prediction(question, &rows, Precision::Rough).as_ref(),
        );
        let expectation = self
            .wobbles
            .expectation(&observed.tally, question.segment.len(), 0.0);
        self.may_pass(&residuals, expectation, family)
            .then(|| glance(&residuals, self.axis.season, 0.0).gain)
    }

    /// None unless the history has an event, both as it is and as the model leaves it.
    pub(super) fn assess(&self, question: Question) -> Option<Assessment> {
        self.assess_within(question, f64::INFINITY)
    }

    /// The same, giving up as soon as the p-value is known to be above `level`.
    pub(super) fn assess_within(&self, question: Question, level: f64) -> Option<Assessment> {
        self.assess_against(Some(Precision::Full), question, level)
    }

    /// The same, as if there were no earlier findings.
    pub(super) fn assess_alone(&self, question: Question, level: f64) -> Option<Assessment> {
        self.assess_against(None, question, level)
    }

    /// The `model` is heeded with this precision, or not at all.
    fn assess_against(
        &self,
        model: Option<Precision>,
        question: Question,
        level: f64,
    ) -> Option<Assessment> {
        let rows = self.columns.rows(&question);
        // Most questions fail before the model is needed.
        let prediction = LazyCell::new(|| self.prediction(&question, &rows, model?));
        let times = &self.axis.times;
        let mut observed = self.evidence.observe(&rows);
        let mut wobble_of_whole = 0.0;
        let of_weights = observed.design_effect;
        if question.segment.is_empty() {
            observed.design_effect *= self.evidence.noise_of_units(&rows, &observed.tally);
        } else {
            let overall = self
                .evidence
                .tally(&self.columns.rows_overall(&question.outcome));
            wobble_of_whole = self.wobbles.of_whole(&overall, times);
        }
        let expectation = self.expectation(&question, &observed.tally, wobble_of_whole);
        let fit = |observed: &Observed| {
            Fit::within(
                observed.departures(times, None),
                self.axis.season,
                expectation,
                level,
            )
        };
        // The model may have taken the wobble of the whole away.
        let of_residuals = self.expectation(&question, &observed.tally, 0.0);
        // Most candidates of a large table are explained by now, which is quicker seen than fitted.
        if times.len() >= LONG_HISTORY && level.is_finite() && prediction.is_some() {
            let residuals = self.residuals(&observed, prediction.as_ref());
            if !Fit::may_reach(&residuals, self.axis.season, of_residuals, level) {
                return None;
            }
        }
        let mut plain = fit(&observed).filter(|fit| fit.p_value() <= HOPELESS * level)?;
        // The design effect depends on the events, and the events on the design effect.
        for _ in 0..DESIGN_ROUNDS {
            let effect = of_weights * self.design_effect(&question, &rows, &observed, &plain);
            if effect / observed.design_effect - 1.0 <= NEGLIGIBLE_GROWTH * plain.inflation() {
                break;
            }
            observed.design_effect = effect;
            plain = fit(&observed).filter(|fit| fit.p_value() <= HOPELESS * level)?;
        }
        if plain.p_value() > level {
            return None;
        }
        let residual = if prediction.is_none() {
            plain.clone()
        } else {
            Fit::within(
                self.residuals(&observed, prediction.as_ref()),
                self.axis.season,
                of_residuals,
                level,
            )?
        };
        drop(prediction);
        Some(Assessment {
            least_unexplained: self.least_unexplained(&question),
            question,
            rows,
            observed,
            plain,
            residual,
        })
    }

    fn design_effect(
        &self,
        question: &Question,
        rows: &QuestionRows,
        observed: &Observed,
        fit: &Fit,
    ) -> f64 {
        let Some(design) = self.evidence.design_for(rows) else {
            return 1.0;
        };
        let likenesses = || {
            self.likenesses
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        // No other thread should wait while this one goes through the rows.
        let known = likenesses().get(&question.outcome).copied();
        let likeness = known.unwrap_or_else(|| {
            let overall = self.columns.rows_overall(&question.outcome);
            let likeness = design.likeness(&overall, &self.evidence.tally(&overall));
            likenesses().insert(question.outcome.clone(), likeness);
            likeness
        });
        design.effect(
            rows,
            &observed.tally,
            &fit.contrast(observed.tally.periods.len()),
            likeness,
        )
    }

    /// Whether a rewording of a question that passed still bears a finding. That question met the
    /// limit for its whole family, so this one needs somewhat less.
    pub(super) fn holds_up(&self, assessment: &Assessment, family: Family) -> bool {
        assessment.p_value() * family.size.sqrt() <= self.settings.false_alarms
            && assessment.is_news()
    }
}
